package proof

// FillBucketQueue has as many requests wait for a bucket as may.
func (s *Service) FillBucketQueue() { s.crowds.pending.Add(MaxPendingBuckets) }

// WitnessOn is Witness on a database that the test watches.
var WitnessOn = (*Service).witnessOn

# Any image with Go, make, a shell and certificate authorities.
ARG BUILDER=golang:1.26
FROM --platform=$BUILDPLATFORM $BUILDER AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETARCH
ARG VERSION=dev
RUN GOARCH=$TARGETARCH make build VERSION=$VERSION && mkdir -p /image/data

FROM scratch
# Certificate authorities, for TLS to PostgreSQL, Redis and applications' logout endpoints.
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /src/bin/idp /usr/local/bin/idp
COPY --from=build --chown=65532:65532 /image/data /data
USER 65532:65532
ENV PATH=/usr/local/bin IDP_LISTEN=0.0.0.0:8080 IDP_DATA_DIR=/data
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=6s --start-period=2m CMD ["idp", "healthcheck"]
ENTRYPOINT ["idp"]
CMD ["serve"]

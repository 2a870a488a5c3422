import "../controls.js";

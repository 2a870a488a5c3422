import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["web/prover/", "bin/", "dist/"] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    linterOptions: { reportUnusedDisableDirectives: "error" },
    rules: {
      eqeqeq: "error",
      "max-lines": ["error", 400],
      "no-console": "error",
      "no-eval": "error",
      "no-implied-eval": "error",
      "no-var": "error",
      "prefer-const": "error",
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
          property,
          message: "Text must stay text: use el() or textContent.",
        })),
      ],
    },
  },
  { files: ["test/interop/*.js", "bench/*.js"], languageOptions: { globals: globals.node }, rules: { "no-console": "off" } },
];

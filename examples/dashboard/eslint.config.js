import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  { files: ["*.js"], languageOptions: { globals: globals.node } },
  {
    files: ["page/*.js"],
    languageOptions: { globals: globals.browser },
    rules: {
      // Names and error messages must stay text.
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML", "setHTML", "html"].map((property) => ({
          property,
        })),
      ],
    },
  },
];

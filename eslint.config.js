import js from "@eslint/js";

const MARKUP = ["innerHTML", "outerHTML", "insertAdjacentHTML", "setHTMLUnsafe", "srcdoc", "write"];
const message = "Build elements with dom.js, so that a user's text stays text.";

export default [
  js.configs.recommended,
  {
    rules: {
      "no-undef": "off", // tsc checks that, and knows the browser's names
      "no-eval": "error",
      "no-new-func": "error",
      "no-restricted-properties": ["error", ...MARKUP.map((property) => ({ property, message }))],
      "no-restricted-syntax": ["error", { selector: `Property[key.name=/^(${MARKUP.join("|")})$/]`, message }],
      "prefer-const": "error",
      eqeqeq: "error",
    },
  },
];

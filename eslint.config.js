import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["target/"] },
  js.configs.recommended,
  { files: ["firmware/web/assets/*.js"], languageOptions: { globals: globals.browser } },
  // Parts of these run in the page.
  { files: ["tests/browser/**/*.js", "scripts/**/*.js"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];

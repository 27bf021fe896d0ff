// Run by `make lint`, which installs ESLint under .venv: nothing else in the project needs Node.
import { createRequire } from "node:module";

const require = createRequire(new URL(".venv/lint/", import.meta.url));

export default [
  { ignores: [".venv/", "diagkit-course/", "build/", "dist/"] },
  require("@eslint/js").configs.recommended,
  { languageOptions: { globals: require("globals").browser } },
];

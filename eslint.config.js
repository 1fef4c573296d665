import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import tseslint from "typescript-eslint";

/** Each layer of src/, with the layers that it may import. See docs/architecture.md. */
const layers = {
  platform: [],
  crypto: ["platform"],
  apdu: ["platform", "crypto"],
  cap: ["platform"],
  vm: ["platform", "crypto", "apdu", "cap"],
  card: ["platform", "crypto", "apdu", "cap", "vm"],
  host: ["platform", "crypto", "apdu", "cap"],
  services: ["platform", "crypto", "apdu", "host"],
  cli: ["platform", "crypto", "apdu", "cap", "host", "services", "card"],
};

/** Each imports what lies beside them in src/services, and none imports another. */
const services = ["network", "eid", "federation"];

function importRule(layer, allowed, service) {
  const others = Object.keys(layers).filter((name) => name !== layer && !allowed.includes(name));
  const bans = [{ regex: "^cardlet", message: "Inside src/, import by relative path." }];
  if (others.length > 0) {
    const regex = `^(\\.\\.\\/)+(${others.join("|")})\\/`;
    bans.push({ regex, message: `${layer} may import only: ${allowed.join(", ") || "itself"}.` });
  }
  if (layer !== "crypto") {
    bans.push({ regex: "^((node:)?crypto$|@noble)", message: "Cryptography stays in src/crypto." });
  }
  if (service !== undefined) {
    const regex = `^(\\.\\.\\/)+(${services.filter((name) => name !== service).join("|")})\\/`;
    bans.push({ regex, message: "No service imports another." });
  }
  const dynamicBans = bans.map(({ regex, message }) => ({
    selector: `ImportExpression[source.value=/${regex.replaceAll("\\/", "\\u002F")}/]`,
    message,
  }));
  return {
    files: [service === undefined ? `src/${layer}/**` : `src/services/${service}/**`],
    rules: {
      "no-restricted-imports": ["error", { patterns: bans }],
      "no-restricted-syntax": ["error", ...dynamicBans],
    },
  };
}

export default defineConfig(
  { ignores: ["dist", "coverage", ".cache"] },
  { extends: [js.configs.recommended], languageOptions: { globals: globals.node } },
  { files: ["**/*.ts"], extends: [tseslint.configs.recommended] },
  { files: ["test/**"], languageOptions: { globals: globals.jest } },
  {
    files: ["src/**/*.ts"],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
      "@typescript-eslint/no-confusing-void-expression": ["error", { ignoreArrowShorthand: true }],
    },
  },
  Object.entries(layers).map(([layer, allowed]) => importRule(layer, allowed)),
  services.map((service) => importRule("services", layers.services, service)),
);

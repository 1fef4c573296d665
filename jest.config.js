const shared = {
  transform: { "\\.ts$": ["@swc/jest", { jsc: { target: "es2022" } }] },
  testEnvironment: "<rootDir>/test/support/environment.js",
  extensionsToTreatAsEsm: [".ts"],
  moduleNameMapper: { "^cardlet/(apdu|card|host|services)$": "<rootDir>/src/$1/index.ts" },
  modulePathIgnorePatterns: ["<rootDir>/.cache/"],
};

export default {
  testTimeout: 60_000,
  maxWorkers: "100%",
  // A worker keeps the modules of every file that it has run, and slows down with them.
  workerIdleMemoryLimit: "700MB",
  projects: [
    {
      ...shared,
      displayName: "unit",
      testMatch: ["<rootDir>/test/**/*.test.ts"],
      testPathIgnorePatterns: ["<rootDir>/test/interop/"],
    },
    { ...shared, displayName: "interop", testMatch: ["<rootDir>/test/interop/**/*.test.ts"] },
  ],
};

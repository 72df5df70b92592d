import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["{packages,apps}/*/src/**/*.test.ts", "tests/src/**/*.test.ts"],
    // By default one core is left free, which on two cores is half the machine.
    maxWorkers: "100%",
    // Generous, so that a loaded machine fails no test: speed is measured in apps/bench.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Built packages run as Node runs them. Vitest's module wrappers slow hot loops several times over.
    server: { deps: { external: [/\/(packages|apps)\/[^/]+\/dist\//] } },
  },
});

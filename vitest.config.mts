import { defineConfig } from 'vitest/config';

export default defineConfig(({ mode }) => ({
  test: {
    // The checks of other systems download large packages, so each runs only when `--mode` names it.
    include: [mode === 'test' ? 'test/**/*.test.ts' : `test/systems/${mode}.check.ts`],
    // Tests start real processes on busy machines. The limits only end a hang.
    testTimeout: 90_000,
    hookTimeout: 90_000,
    maxWorkers: 2,
  },
}));

import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    maxWorkers: '100%',
    globalSetup: 'test/support/global-setup.ts',
    // Generous, so that a busy machine never fails a test: speed is measured in bench/.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    // The built package runs as Node would run it, worker threads included.
    server: { deps: { external: [/\/dist\//] } },
  },
});

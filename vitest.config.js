import { defineConfig } from 'vitest/config';

// Node parses these certificates at every start, and the tests start it thousands of times.
delete process.env.NODE_EXTRA_CA_CERTS;

const shared = { testTimeout: 60_000, hookTimeout: 60_000 };
const endToEnd = { ...shared, include: ['test/e2e/**/*.test.ts'] };

export default defineConfig({
  test: {
    // Most tests wait on child processes, so more files than cores can run at once.
    maxWorkers: 3,
    projects: [
      { test: { ...shared, name: 'unit', include: ['test/**/*.test.ts'], exclude: ['test/e2e/**'] } },
      { test: { ...endToEnd, name: 'tuned' } },
      { test: { ...endToEnd, name: 'fallback', env: { MANIFOLD_KERNEL: 'js', MANIFOLD_PIPES: 'portable' } } },
    ],
  },
});

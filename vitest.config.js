import { defineConfig } from 'vitest/config';

// Node parses these certificates at every start, and the tests start it thousands of times.
delete process.env.NODE_EXTRA_CA_CERTS;
// Debian puts nats-server and logrotate there, and an ordinary user's PATH lacks it.
process.env.PATH += ':/usr/sbin';

/** The end-to-end files that are about what a kernel does, or about how bytes get to and from a child. */
const ON_FALLBACKS_TOO = [
  'bytes',
  'chaos',
  'cli',
  'compressed',
  'faults',
  'last-line',
  'policies',
  'program-output',
  'resources',
  'routing',
  'signals',
  'spill',
  'text-stages',
  'trees',
];

const shared = { testTimeout: 60_000, hookTimeout: 60_000 };
// The product runs in processes of its own, so these files need no fresh one each.
const endToEnd = { ...shared, isolate: false };

export default defineConfig({
  test: {
    // Most tests wait on child processes and their timers, so more files than cores can run at once.
    maxWorkers: 5,
    reporters: ['default', './test/support/skipped-reporter.ts'],
    projects: [
      { test: { ...shared, name: 'unit', include: ['test/**/*.test.ts'], exclude: ['test/e2e/**'] } },
      { test: { ...endToEnd, name: 'tuned', include: ['test/e2e/**/*.test.ts'] } },
      {
        test: {
          ...endToEnd,
          name: 'fallback',
          include: ON_FALLBACKS_TOO.map((name) => `test/e2e/${name}.test.ts`),
          env: { MANIFOLD_KERNEL: 'js', MANIFOLD_PIPES: 'portable' },
        },
      },
    ],
  },
});

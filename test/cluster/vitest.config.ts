import base from '../../vitest.config.js';

export default { test: { ...base.test, include: ['test/cluster/*.cluster.ts'], testTimeout: 400_000 } };

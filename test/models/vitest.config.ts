import base from '../../vitest.config.js';

export default {
  test: {
    ...base.test,
    include: ['test/models/*.models.ts'],
    maxWorkers: 1,
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
};

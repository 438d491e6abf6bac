export default { test: { setupFiles: ['resplet/vitest'], maxWorkers: 2 } };

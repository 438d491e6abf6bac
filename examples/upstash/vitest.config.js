export default { test: { setupFiles: ['resplet/vitest'], provide: { resplet: { rest: true, followClock: true } } } };

// Many tests run dist/, and the source imports what the build generates, so vitest builds first if anything has changed.
import { execFileSync } from 'node:child_process';
import type { TestProject } from 'vitest/node';

function build(): void {
  execFileSync(process.execPath, ['scripts/build-if-stale.mjs'], { stdio: 'inherit' });
}

export default function setup(project: TestProject): void {
  build();
  project.onTestsRerun(build);
}

import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** Short files that run for long. With no earlier run to go by, Vitest starts the largest files first, and these last. */
const longStories =
  /\/tests\/(faults\/faults|demo\/demo|docs\/tutorial|(backports|releases)\/crashes|containers\/fleet)\.test\.ts$/;

/** A long story that starts last leaves the other cores idle until it ends. */
export class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const isLong = ({ moduleId }: TestSpecification) => Number(longStories.test(moduleId));
    return (await super.sort(files)).sort((a, b) => isLong(b) - isLong(a));
  }
}

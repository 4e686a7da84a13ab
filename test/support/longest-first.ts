import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** Vitest's own order, with these files moved to the front of their projects. Each is a path without `.test.ts`. */
export const longestFirst = (longest: string[]) =>
  class extends BaseSequencer {
    override async sort(files: TestSpecification[]) {
      const sorted = await super.sort(files);
      const projects = [...new Set(sorted.map(({ project }) => project))];
      const rankOf = ({ moduleId }: TestSpecification) => {
        const rank = longest.findIndex((path) => moduleId.endsWith(`/${path}.test.ts`));
        return rank < 0 ? longest.length : rank;
      };
      return sorted.sort(
        (a, b) => projects.indexOf(a.project) - projects.indexOf(b.project) || rankOf(a) - rankOf(b),
      );
    }
  };

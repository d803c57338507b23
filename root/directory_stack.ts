/** The directories from the root to where a walk is, so that `..` can go back without asking the OS. */

import { type Failure, LOOP } from "../internal/core/mod.ts";
import { type Directory, isLinkOrFailure, Link } from "./directory.ts";

/**
 * A directory that the walk has entered. A link such as `a/../a/../a/..` can lead in and out of it
 * thousands of times, so it is remembered, and is opened again only when something in it is needed.
 */
interface VisitedDirectory {
  readonly name: string;
  readonly entered: Map<string, VisitedDirectory>;
  /** Absent while it is closed. */
  directory?: Directory;
  isSearchable: boolean;
}

export class DirectoryStack {
  private readonly visited: VisitedDirectory[];

  constructor(root: Directory) {
    this.visited = [{ name: "", entered: new Map(), directory: root, isSearchable: false }];
  }

  get last(): VisitedDirectory {
    return this.visited[this.visited.length - 1]!;
  }

  /** The directory that the walk has reached, open. */
  here(): Directory | Failure {
    const { visited } = this;
    let depth = visited.length - 1;
    while (!visited[depth]!.directory) depth--;
    let directory = visited[depth]!.directory!;
    while (++depth < visited.length) {
      const inner = directory.enter(visited[depth]!.name);
      // A link here has been swapped in since the directory was first entered.
      if (isLinkOrFailure(inner)) return inner instanceof Link ? LOOP : inner;
      directory = visited[depth]!.directory = inner;
    }
    return directory;
  }

  /** Steps into a directory that was entered before, if `name` is one. */
  reenter(name: string): boolean {
    const step = this.last.entered.get(name);
    if (step) this.visited.push(step);
    return step !== undefined;
  }

  /**
   * Steps into a directory, which the stack now owns and will close. One that does not exist cannot
   * be entered again.
   */
  enter(name: string, directory: Directory, exists: boolean): void {
    const step: VisitedDirectory = { name, entered: new Map(), directory, isSearchable: false };
    if (exists) {
      this.last.entered.set(name, step);
      this.last.isSearchable = true;
    }
    this.visited.push(step);
  }

  /** Steps back by one directory, unless the walk is at the root. */
  leave(): boolean {
    if (this.visited.length === 1) return false;
    const step = this.visited.pop()!;
    step.directory?.close();
    step.directory = undefined;
    return true;
  }

  backToRoot(): void {
    while (this.leave()) continue;
  }
}

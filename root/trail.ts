/** The directories from the root to where a walk is, so that `..` can go back without asking the OS. */

import { type Failure, LOOP } from "../core/mod.ts";
import { type Directory, isLinkOrFailure, Link } from "./directory.ts";

/**
 * A directory that the walk has entered. A link such as `a/../a/../a/..` can lead in and out of it
 * thousands of times, so it is remembered, and is opened again only when something in it is needed.
 */
interface Stop {
  readonly name: string;
  readonly entered: Map<string, Stop>;
  /** Absent while it is closed. */
  directory?: Directory;
  isSearchable: boolean;
}

export class Trail {
  private readonly stops: Stop[];

  constructor(root: Directory) {
    this.stops = [{ name: "", entered: new Map(), directory: root, isSearchable: false }];
  }

  get last(): Stop {
    return this.stops[this.stops.length - 1]!;
  }

  /** The directory that the walk has reached, open. */
  here(): Directory | Failure {
    const { stops } = this;
    let depth = stops.length - 1;
    while (!stops[depth]!.directory) depth--;
    let directory = stops[depth]!.directory!;
    while (++depth < stops.length) {
      const inner = directory.enter(stops[depth]!.name);
      // A link here has been swapped in since the directory was first entered.
      if (isLinkOrFailure(inner)) return inner instanceof Link ? LOOP : inner;
      directory = stops[depth]!.directory = inner;
    }
    return directory;
  }

  /** Steps into a directory that was entered before, if `name` is one. */
  reenter(name: string): boolean {
    const stop = this.last.entered.get(name);
    if (stop) this.stops.push(stop);
    return stop !== undefined;
  }

  /** Steps into a directory, and takes it over. One that does not exist is not remembered. */
  enter(name: string, directory: Directory, exists: boolean): void {
    const stop: Stop = { name, entered: new Map(), directory, isSearchable: false };
    if (exists) {
      this.last.entered.set(name, stop);
      this.last.isSearchable = true;
    }
    this.stops.push(stop);
  }

  /** Steps back by one directory, unless the walk is at the root. */
  leave(): boolean {
    if (this.stops.length === 1) return false;
    const stop = this.stops.pop()!;
    stop.directory?.close();
    stop.directory = undefined;
    return true;
  }

  backToRoot(): void {
    while (this.leave()) continue;
  }
}

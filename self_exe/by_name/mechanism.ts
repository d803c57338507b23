/** The shape of an OS's own way to name an executable. */

import type { SystemBackend } from "../../backends/backend.ts";
import type { Failure } from "../../internal/core/mod.ts";

/** An absolute path, or `undefined` if the FFI that it takes is missing. */
export type ExePathResult = string | Failure | undefined;

/** One way to ask the OS. `source` names it in an `ExeInfo`. */
export interface Mechanism<Args extends unknown[]> {
  readonly source: string;
  /** Whether the name follows the running file, so that it is never a replacement's. */
  readonly isLive?: boolean;
  ask(backend: SystemBackend, ...args: Args): ExePathResult;
}

export interface Mechanisms {
  /** Gives the executable of this process. */
  readonly self: Mechanism<[]>;
  /** Gives the executable of any process. */
  readonly byPid: Mechanism<[pid: number]>;
  /** Whether `self` gives the name that the process was started by, links and all. */
  readonly selfIsLaunchPath?: boolean;
  /** When this process started, for a thread that the runtime does not tell. */
  startTime?(backend: SystemBackend): number | undefined;
}

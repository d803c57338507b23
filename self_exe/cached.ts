/** A cache for answers that hold for the life of the process. */

import type { SystemBackend } from "../backends/backend.ts";
import { program, thisProcess } from "../backends/detect_program.ts";
import { isFailure } from "../internal/core/mod.ts";

const answersOf = /* @__PURE__ */ new WeakMap<SystemBackend, Map<string, unknown>>();

/** The first answer that `find` gave for `key`. A failure or `undefined` is not cached. */
export function cached<T>(backend: SystemBackend, key: string, find: () => T): T {
  const answers = answersOf.get(backend) ?? new Map<string, unknown>();
  answersOf.set(backend, answers);
  // A Node snapshot carries this map from the process that built it into those that run it.
  const ownKey = `${thisProcess.pid()} ${program.isStandalone()} ${key}`;
  const answer = answers.get(ownKey) as T ?? find();
  if (!isFailure(answer)) answers.set(ownKey, answer);
  return answer;
}

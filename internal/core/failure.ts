/** Failures as values, which cost nothing until someone turns one into an error. */

/**
 * Why a {@linkcode Backend} could not answer.
 *
 * @example
 * ```ts
 * import type { Failure } from "@whence/fs";
 *
 * const offline: Failure = { code: "EIO", reason: "the archive is offline" };
 * ```
 */
export interface Failure {
  /** An errno name, such as `"ENOENT"`. It decides the error's `kind`. */
  readonly code: string;
  /** Words for the message, where the code's usual ones say too little. */
  readonly reason?: string;
  /** Becomes the error's `cause`. */
  readonly cause?: unknown;
}

export const NOT_FOUND: Failure = { code: "ENOENT" };
export const NOT_LINK: Failure = { code: "EINVAL" };
export const NOT_DIR: Failure = { code: "ENOTDIR" };
export const LOOP: Failure = { code: "ELOOP" };
export const TOO_LONG: Failure = { code: "ENAMETOOLONG" };
export const BAD_DESCRIPTOR: Failure = { code: "EBADF" };

/** A failure whose reason says what would make the call work. */
export function unsupported(reason: string): Failure {
  return { code: "ENOTSUP", reason };
}

/** {@linkcode unsupported}, from a runtime's own API, for a call that libc may be able to answer. */
export function needsFfi(reason: string): Failure & { needsFfi: true } {
  return { code: "ENOTSUP", reason, needsFfi: true };
}

export function asksForFfi(result: unknown): boolean {
  return typeof result === "object" && result !== null && "needsFfi" in result;
}

/** A "not found" that says what was not found. */
export function notFound(reason: string): Failure {
  return { code: "ENOENT", reason };
}

/** The failure for a missing permission, naming the flag that grants it. */
export function needsFlag(flag: string, cause?: unknown): Failure {
  return { code: "EACCES", reason: `run again with ${flag}`, cause };
}

/** The same failure, with `reason` in front of any that it has. */
export function explained(reason: string, failure: Failure): Failure {
  return { ...failure, reason: failure.reason ? `${reason}; ${failure.reason}` : reason };
}

export function isFailure(result: unknown): result is Failure {
  return typeof result === "object" &&
    (result as Failure | null)?.code !== undefined;
}

/** Whether `result` is a failure with this code. */
export function failedWith(result: unknown, code: string): boolean {
  return isFailure(result) && result.code === code;
}

/** Whether `result` proves that nothing is at the path. */
export function isMissing(result: unknown): boolean {
  return failedWith(result, "ENOENT") || failedWith(result, "ENOTDIR");
}

/** Whether `result` says nothing of the path, only that the process ran out of something. */
export function isExhausted(
  result: unknown,
): result is Failure & { code: "EMFILE" | "ENFILE" | "ENOMEM" } {
  return isFailure(result) && ["EMFILE", "ENFILE", "ENOMEM"].includes(result.code);
}

/** Reads an exception in Node's style. */
export function failureOf(cause: unknown): Failure {
  const { code, message } = Object(cause) as Record<string, unknown>;
  return typeof code === "string"
    ? { code, cause }
    : { code: "UNKNOWN", reason: String(message ?? cause), cause };
}

/** Runs `call` until it is not interrupted, and catches what it throws. */
export function attempt<T>(
  call: () => T | Failure,
  explain: (thrown: unknown) => Failure = failureOf,
): T | Failure {
  for (;;) {
    let result: T | Failure;
    try {
      result = call();
    } catch (thrown) {
      result = explain(thrown);
    }
    if (!failedWith(result, "EINTR")) return result;
  }
}

/** {@linkcode attempt} for a call that returns a promise. */
export async function attemptAsync<T>(
  call: () => Promise<T | Failure>,
  explain: (thrown: unknown) => Failure,
): Promise<T | Failure> {
  for (;;) {
    const result = await call().catch(explain);
    if (!failedWith(result, "EINTR")) return result;
  }
}

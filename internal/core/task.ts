/**
 * Logic that is written once and runs either synchronously or asynchronously:
 * a generator that passes each result of I/O through {@linkcode wait}.
 */

export type Task<T> = Generator<Promise<unknown>, T, unknown>;

/** What a call returns, depending on whether it blocks. */
export type Eventually<T> = T | Promise<T>;

/** Goes by shape, as a program may have replaced the global `Promise`. */
export function isPromise(value: unknown): value is Promise<unknown> {
  return typeof (value as Promise<unknown> | undefined)?.then === "function";
}

/** The `await` of a task. Use it with `yield*`. */
export function* wait<T>(result: Eventually<T>): Task<T> {
  return (isPromise(result) ? yield result : result) as T;
}

/** Runs a task whose I/O blocks, so that it never has to pause. */
export function runSync<T>(task: Task<T>): T {
  return task.next().value as T;
}

/** Runs a task whose I/O returns promises. */
export async function runAsync<T>(task: Task<T>): Promise<T> {
  let step = task.next();
  while (!step.done) step = task.next(await step.value);
  return step.value;
}

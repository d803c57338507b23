// The program under test. It runs each function that it is sent, and prints the
// outcome. It imports nothing of Node's, which Deno cannot load in some starts.

import * as whence from "@whence/fs";
import * as promises from "@whence/fs/promises";

/** What a call returns, or the code of its error. */
globalThis.outcome = (call) => {
  const codeOf = (error) => error.code ?? String(error);
  try {
    const result = call();
    return result instanceof Error ? codeOf(result) : result?.catch?.(codeOf) ?? result;
  } catch (error) {
    return codeOf(error);
  }
};

/** The top level, and each backend that this process can run. */
globalThis.subjects = () => [
  whence,
  ...["deno", "node", "deno-ffi", "bun-ffi", "node-ffi"].map((name) =>
    outcome(() => whence.createFs(name))
  ).filter((fs) => fs !== "ENOTSUP"),
];

globalThis.whence = whence;

async function serve() {
  const decoder = new TextDecoder();
  let pending = "";
  for await (const chunk of globalThis.Deno ? Deno.stdin.readable : process.stdin) {
    const lines = (pending + decoder.decode(chunk, { stream: true })).split("\n");
    pending = lines.pop();
    for (const line of lines) {
      const { source, args } = JSON.parse(line);
      try {
        const value = await (0, eval)(`(${source})`)({ ...whence, promises }, ...args);
        console.log(JSON.stringify({ value }));
      } catch (error) {
        console.log(JSON.stringify({ error: { ...error, message: error.message } }));
      }
    }
  }
}

// A Worker loads this file only for the library.
if (!globalThis.inWorker) serve();

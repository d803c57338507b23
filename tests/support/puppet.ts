// The program under test. It runs each function that it is sent, and prints the
// outcome. It imports nothing of Node's, which Deno cannot load in some starts.

import * as whence from "@whence/fs";
import * as promises from "@whence/fs/promises";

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

serve();

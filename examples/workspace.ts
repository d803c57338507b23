// A workspace that a tool may edit by any name, and never leave. It reads one JSON command a line:
//
//   echo '{"do": "write", "path": "notes/a.txt", "text": "hi"}' | bun examples/workspace.ts DIRECTORY [--allow-races]

import { dirname } from "node:path";
import { createInterface } from "node:readline";
import { openWritableRoot } from "@whence/fs";

// Where this is Unsupported, see "When to pass allowRaces" in docs/root.md.
const allowRaces = process.argv[3] === "--allow-races";
const root = openWritableRoot(process.argv[2]!, { allowRaces });

type Command = { do: string; path: string; text: string; to: string };

function perform({ do: verb, path, text, to }: Command): unknown {
  if (verb === "read") return new TextDecoder().decode(root.readFile(path, { maxBytes: 1e6 }));
  if (verb === "list") return root.readDir(path).map(({ name }) => name).sort();
  if (verb === "move") return root.rename(path, to);
  if (verb === "remove") return root.remove(path, { recursive: true });
  if (verb !== "write" && verb !== "append") throw new Error(`There is no command ${verb}`);
  root.makeDir(dirname(path), { recursive: true });
  return verb === "write" ? root.writeFile(path, text) : root.appendFile(path, text);
}

for await (const line of createInterface({ input: process.stdin })) {
  try {
    console.log(JSON.stringify({ result: perform(JSON.parse(line)) ?? "done" }));
  } catch (error) {
    console.log(JSON.stringify({ error: (error as Error).message }));
  }
}

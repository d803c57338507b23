// A workspace that a tool may edit by any name, and never leave. It reads one JSON command a line:
//
//   echo '{"do": "write", "path": "notes/a.txt", "text": "hi"}' | bun examples/workspace.ts DIRECTORY

import { dirname } from "node:path";
import { createInterface } from "node:readline";
import { openWritableRoot } from "@whence/fs";

// The option matters only where a race cannot be ruled out. Remove it if others can write here.
const root = openWritableRoot(process.argv[2]!, { allowRaces: true });

type Command = { do: string; path: string; text: string; to: string };

function perform({ do: verb, path, text, to }: Command): unknown {
  if (verb === "read") return new TextDecoder().decode(root.readFile(path, { maxBytes: 1e6 }));
  if (verb === "list") return root.readDir(path).map(({ name }) => name).sort();
  if (verb === "move") return root.rename(path, to);
  if (verb === "remove") return root.remove(path);
  if (verb !== "write") throw new Error(`There is no command ${verb}`);
  root.makeDir(dirname(path), { recursive: true });
  return root.writeFile(path, text);
}

for await (const line of createInterface({ input: process.stdin })) {
  try {
    console.log(JSON.stringify({ result: perform(JSON.parse(line)) ?? "done" }));
  } catch (error) {
    console.log(JSON.stringify({ error: (error as Error).message }));
  }
}

// @ts-nocheck: tests have no annotations.
// Reads links from a Worker, and reports what it saw.

import { parentPort, workerData } from "node:worker_threads";
import * as whence from "@whence/fs";

const { name, root } = workerData;
const fs = name === "top level" ? whence : whence.createFs(name);
const seen = new Set();
for (let i = 0; i < 500; i++) {
  for (const path of ["l", "file", "file/x"]) {
    try {
      seen.add(fs.readLink(`${root}/${path}`));
    } catch (error) {
      seen.add(`${path}: ${error.code}`);
    }
  }
}
const dir = fs.openDir(`${root}/d1`);
seen.add(dir.readLink("x"));
dir.close();
parentPort.postMessage([...seen, fs.selfExePath()]);

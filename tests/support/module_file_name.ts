// Prints what GetModuleFileNameW says, before it is resolved.

import { lightBackend } from "../../backends/detect.ts";
import { WIN32 } from "../../self_exe/windows.ts";

console.log(WIN32.self.ask(lightBackend()));

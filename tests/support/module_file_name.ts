// Prints what GetModuleFileNameW says, before it is resolved.

import { builtInFirstBackend } from "../../backends/detect.ts";
import { WIN32 } from "../../self_exe/by_name/windows.ts";

console.log(WIN32.self.ask(builtInFirstBackend));

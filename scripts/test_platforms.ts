/** Sets up and runs the emulated platforms. `npm run test:platforms -- arm64` runs only that one. */

import { runLanes } from "./suite.ts";
import { testArm64 } from "./test_arm64.ts";
import { testWine } from "./test_wine.ts";

await runLanes([["arm64", testArm64], ["windows", testWine]]);

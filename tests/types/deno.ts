// Holds the library's own description of Deno against the real declarations.

import type { DenoApi } from "../../backends/deno/api.ts";

Deno satisfies DenoApi;

import { readFileSync } from "node:fs";
import { unzipSync } from "fflate";
import { capSources, STAMP } from "../../applet/cap-sources.js";

test.each(capSources())(
  "the CAP of $package was converted from today's sources; if not, run `npm run build:cap`",
  ({ output, debugOutput, hash }) => {
    for (const path of [output, debugOutput ?? output]) {
      expect(Buffer.from(unzipSync(readFileSync(path))[STAMP]).toString()).toBe(hash);
    }
  },
);

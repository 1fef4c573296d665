import { join } from "node:path";
import { ROOT, start } from "../../support/cli.ts";

// These two need a kit that no registry has. Without it they must fail, and not pass in silence.
describe.each(["build-cap.js", "check-api.js"])("%s", (script) => {
  test.each(["", "nowhere"])("with JC_HOME %j says what to get", async (home) => {
    const env = { ...process.env, JC_HOME: home };
    const { code, stderr } = await start(process.execPath, [join(ROOT, "applet", script)], { env })
      .done;
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(/^error: .*\nGet Oracle's Java Card/),
    ]);
  });
});

import { fromHex, toHex } from "cardlet/apdu";
import { createCard } from "cardlet/card";
import { counter } from "../examples/counter-applet.ts";
import { ROOT, start } from "./support/cli.ts";

test("the example counter goes on counting after a reset", async () => {
  const card = createCard({ applets: [counter] });
  const send = async (hex) => toHex(await card.transmit(fromHex(hex)));
  await send("00A4040005F000000001");
  expect(await send("8002000000")).toBe("019000");
  card.reset();
  await send("00A4040005F000000001");
  expect(await send("8002000000")).toBe("029000");
});

test("the Java applet's example test passes", async () => {
  const example = `${ROOT}examples/java-applet/purse.test.js`;
  const run = start(process.execPath, ["--test-reporter=tap", example]);
  expect(await run.done).toMatchObject({ code: 0, stdout: expect.stringContaining("# pass 3") });
});

import { once } from "node:events";
import { createServer } from "node:net";
import { reservePort } from "../../../src/cli/demo/ports.ts";
import { systemRandom } from "../../../src/crypto/random.ts";
import { uint } from "../../../src/platform/bytes.ts";

test.each([0, 0xffff])("a reserved port is none that port 0 could give (draw %i)", async (draw) => {
  const draws = [uint(draw, 2)];
  const { port, release } = await reservePort((length) => draws.pop() ?? systemRandom(length));
  await release();
  expect(port).toBeGreaterThan(1023);
  expect(port).toBeLessThan(32768);
});

test("a port is held against other reservations, and free once it is released", async () => {
  const first = await reservePort();
  const same = () => uint(first.port, 2);
  await expect(reservePort(same)).rejects.toMatchObject({ code: "cannot-listen" });
  await first.release();
  const server = createServer().listen(first.port, "127.0.0.1");
  await once(server, "listening");
  expect(server.address().port).toBe(first.port);
  server.close();
});

import { jest } from "@jest/globals";
import { DAY } from "../../src/platform/clock.ts";
import { expiryHealth, healthReporter } from "../../src/services/health.ts";

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

test("a flood runs each check once a period, and each change is told once", async () => {
  const [changes, statuses] = [[], ["degraded", "degraded", "ok"]];
  const check = jest.fn(() => ({ status: statuses.shift() }));
  const report = healthReporter({ a: check }, 1000, (...change) => changes.push(change.join()));
  for (let period = 1; period <= 3; period++) {
    await Promise.all(Array.from({ length: 50 }, report));
    await report();
    expect(check).toHaveBeenCalledTimes(period);
    jest.advanceTimersByTime(1001);
  }
  expect(changes).toEqual(["a,degraded", "a,ok"]);
});

test("a check that throws or hangs is down, and one that hangs is not started again", async () => {
  const hangs = jest.fn(() => new Promise(() => undefined));
  const throws = () => Promise.reject(new Error("secret"));
  const report = healthReporter({ hangs, throws, well: () => ({ status: "ok" }) }, 0, () => {});
  const first = report();
  await jest.advanceTimersByTimeAsync(5000);
  const expected = { status: "down", checks: { hangs: "down", throws: "down", well: "ok" } };
  expect([await first, await report()]).toEqual([expected, expected]);
  expect(hangs).toHaveBeenCalledTimes(1);
});

test("what expires is degraded for its last 30 days, and then down", () => {
  const statuses = [31, 29, 0, -1].map((days) => expiryHealth(days * DAY, 0).status);
  expect(statuses).toEqual(["ok", "degraded", "degraded", "down"]);
});

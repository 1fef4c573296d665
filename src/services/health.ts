// Whether a server can do its job: the worst of a list of named checks.
import { DAY } from "../platform/clock.ts";

const STATUSES = ["ok", "degraded", "down"] as const;
const CHECK_TIMEOUT = 5000;

/** "down" comes with HTTP status 503. */
export interface Health {
  readonly status: (typeof STATUSES)[number];
}

export interface Finding extends Health {
  /** Added to the answer, which anyone can read. */
  readonly fields?: object | undefined;
}

export type HealthCheck = () => Finding | Promise<Finding>;
export type HealthChecks = Readonly<Record<string, HealthCheck>>;

export interface HealthReport extends Health {
  readonly checks: Readonly<Record<string, Health["status"]>>;
}

/** For what stops working at `notAfter`, such as a certificate. */
export function expiryHealth(notAfter: number, now: number, warning = 30 * DAY): Health {
  if (now > notAfter) return { status: "down" };
  return { status: notAfter - now < warning ? "degraded" : "ok" };
}

/** However often it is asked, each check runs once at a time, and then rests for `maxAge` ms. */
export function healthReporter(
  checks: HealthChecks,
  maxAge: number,
  onChange: (name: string, status: Health["status"]) => void,
): () => Promise<HealthReport> {
  const sparing = Object.entries(checks).map(([name, check]) => {
    const run = spare(check, maxAge);
    let before: Health["status"] = "ok";
    return async () => {
      const finding = await run();
      if (finding.status !== before) onChange(name, (before = finding.status));
      return { name, ...finding };
    };
  });
  return async () => {
    const findings = await Promise.all(sparing.map((run) => run()));
    return {
      status: STATUSES.findLast((one) => findings.some(({ status }) => status === one)) ?? "ok",
      ...findings.reduce((all, { fields }) => ({ ...all, ...fields }), {}),
      checks: Object.fromEntries(findings.map(({ name, status }) => [name, status])),
    };
  };
}

/** A check that throws or is late counts as down. A late one is not started again until it ends. */
function spare(check: HealthCheck, maxAge: number): () => Promise<Finding> {
  let latest: Promise<Finding> | undefined;
  let freshUntil = 0;
  return () => {
    if (latest !== undefined && performance.now() < freshUntil) return latest;
    freshUntil = Infinity;
    return (latest = new Promise((resolve) => {
      const timer = setTimeout(resolve, CHECK_TIMEOUT, { status: "down" }).unref();
      void Promise.resolve()
        .then(check)
        .catch((): Finding => ({ status: "down" }))
        .then((finding) => {
          clearTimeout(timer);
          freshUntil = performance.now() + maxAge;
          latest = Promise.resolve(finding);
          resolve(finding);
        });
    }));
  };
}

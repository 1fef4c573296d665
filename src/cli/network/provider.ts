import { rmSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { toHex } from "../../platform/bytes.ts";
import { makePrivateFolder, readBytes, writeDurably } from "../../platform/files.ts";
import { count } from "../../platform/text.ts";
import type { Provider } from "../../services/network/provider/providers.ts";
import { meantPath } from "../arguments/options.ts";
import type { Invocation } from "../invocation.ts";
import { table } from "../terminal/output.ts";
import { foundCliCore, openCliCore } from "./core.ts";
import { describeSize, parseSize } from "./size.ts";

interface AddOptions {
  out: string;
  csr?: string;
  renew?: true;
}

export function register(parent: Command, cli: Invocation): void {
  const group = parent.command("provider").description("register, limit and revoke providers");
  group
    .command("add")
    .description("register a provider, and write its certificate")
    .argument("<name>", "as users will see it, such as shop.example")
    .requiredOption(
      "--out <dir>",
      "where to write provider.crt, provider.key and ca.crt",
      meantPath,
    )
    .option("--csr <file>", "certify the key of this request, and make none")
    .option("--renew", "replace the certificate of a provider, also a revoked one")
    .action((name: string, options: AddOptions) => add(cli, name, options));

  group
    .command("list")
    .description("list the providers")
    .action(() => list(cli));

  group
    .command("quota")
    .description("set how much a provider may store")
    .argument("<name>")
    .argument("<size>", "such as 500MiB or 20GB; 1GiB until it is set", parseSize)
    .action(async (name: string, quota: number) => {
      const { setQuota } = await import("../../services/network/provider/registration.ts");
      const provider = await setQuota(await openCliCore(cli), name, quota);
      cli.output.result({ name: provider.name, quota }, [
        `${provider.name}: may store ${describeSize(quota)}`,
      ]);
    });

  group
    .command("revoke")
    .description("refuse a provider from now on")
    .argument("<name>")
    .action(async (name: string) => {
      const { revokeProvider } = await import("../../services/network/provider/registration.ts");
      await revokeProvider(await openCliCore(cli), name);
      cli.output.result({ name, revoked: true }, [`${name}: revoked`]);
    });
}

async function list(cli: Invocation): Promise<void> {
  const { listProviders } = await import("../../services/network/provider/registration.ts");
  const { uncountedContainers } = await import("../../services/network/storage/quota.ts");
  const core = await openCliCore(cli);
  const providers = await listProviders(core);
  const rows = providers.map(({ name, spId, status, expiresAt, stored, quota }) => [
    ...[name, spId, status, expiresAt.slice(0, 10)],
    ...[stored, quota].map(describeSize),
  ]);
  const lines =
    rows.length === 0
      ? ["No providers yet. Run: cardlet network provider add NAME --out DIR"]
      : table([["NAME", "SPID", "STATUS", "EXPIRES", "STORED", "QUOTA"], ...rows]);
  cli.output.result(providers, lines);
  for (const { name, status, expiresSoon } of providers) {
    if (!expiresSoon && status !== "expired") continue;
    cli.output.note(
      `The certificate of ${name} ${expiresSoon ? "expires soon" : "has expired"}. Run: cardlet network provider add ${name} --renew --out DIR`,
    );
  }
  const uncounted = await uncountedContainers(core);
  if (uncounted === 0) return;
  cli.output.note(
    `STORED leaves out ${count(uncounted, "container")} from before quotas. The registry does not know whose a container is, so each counts from its next write.`,
  );
}

async function add(cli: Invocation, name: string, { out, csr, renew }: AddOptions): Promise<void> {
  const { checkName, issueCredentials, registerProvider, renewProvider } =
    await import("../../services/network/provider/registration.ts");
  const { MAX_REQUEST_SIZE } = await import("../../crypto/x509-request.ts");
  const { homeTls } = await import("../../services/http/tls.ts");
  const request = csr === undefined ? undefined : readBytes(csr, MAX_REQUEST_SIZE);
  checkName(name);
  const core = await (renew ? openCliCore : foundCliCore)(cli);
  const credentials = await issueCredentials(core, name, request);
  const { ca } = await homeTls(cli.home);
  const contents = {
    "provider.crt": credentials.cert,
    "provider.key": credentials.key,
    "ca.crt": ca,
  };

  // The files come first, so that no name is ever taken by a certificate that nobody has.
  const files: string[] = [];
  let provider: Provider;
  makePrivateFolder(out);
  try {
    for (const [file, text] of Object.entries(contents)) {
      if (text === undefined) continue;
      writeDurably(join(out, file), text, { replace: false });
      files.push(join(out, file));
    }
    provider = await (renew ? renewProvider : registerProvider)(core, credentials);
  } catch (error) {
    for (const file of files) rmSync(file, { force: true });
    throw error;
  }
  const spId = toHex(provider.spId);
  cli.output.result({ name: provider.name, spId, files }, [
    `${provider.name}: ${renew ? "renewed" : "registered"} (SpID ${spId})`,
    ...files.map((file) => `Wrote ${file}`),
  ]);
}

import { Sw } from "../../apdu/status.ts";
import { type CapFile, readCapFile } from "../../cap/archive.ts";
import { explainLoadRefusal } from "../../host/clients/install-cap.ts";
import type { RegistryEntry } from "../../host/clients/security-domain-status.ts";
import type { SecurityDomain } from "../../host/clients/security-domain.ts";
import { equal, toHex } from "../../platform/bytes.ts";
import { CardletError } from "../../platform/errors.ts";
import { readParameters } from "../arguments/install-parameters.ts";
import type { Invocation } from "../invocation.ts";
import { type Output, usageError } from "../terminal/output.ts";
import { Progress } from "../terminal/progress.ts";
import { type DomainFlags, explained, withDomain } from "./domain.ts";

export interface InstallFlags extends DomainFlags {
  applet?: Uint8Array;
  instance?: Uint8Array;
  paramsFile?: string;
  privileges?: Uint8Array;
  loadOnly?: true;
  force?: true;
}

const FULL =
  "The card is full. Delete a package that it does not need. cardlet card new gives a simulated card more persistent memory with --capacity, and more transient memory with --ram.";

export async function install(
  cli: Invocation,
  name: string,
  path: string | undefined,
  flags: InstallFlags,
): Promise<void> {
  const { output } = cli;
  const cap = path === undefined ? undefined : readCapFile(path);
  const applets = chooseApplets(cap, flags);
  const parameters = flags.paramsFile === undefined ? undefined : readParameters(flags.paramsFile);
  const instances = applets.map((applet) => flags.instance ?? applet);

  await withDomain(cli, name, flags, async (domain) => {
    const registry = await domain.list();
    const packageAid = cap?.aid ?? packageOffering(registry, flags.applet);
    const deleted = await makeRoom(domain, obstacles(registry, cap, instances), flags, output);
    if (cap) await load(domain, cap, registry, output);
    for (const applet of applets) {
      const { instance = applet, privileges } = flags;
      await domain
        .install({ package: packageAid, applet, instance, parameters, privileges })
        .catch((error: unknown) => {
          throw explainRefusal(error, applet, cap);
        });
      output.lines([`Installed ${toHex(instance)}`]);
    }
    const installed = instances.map(toHex);
    output.result({ package: toHex(packageAid), loaded: cap !== undefined, deleted, installed });
  });
}

function chooseApplets(cap: CapFile | undefined, flags: InstallFlags): readonly Uint8Array[] {
  const { applet, instance, paramsFile, loadOnly } = flags;
  const forOne = instance !== undefined || paramsFile !== undefined;
  if (loadOnly && (applet || forOne || flags.privileges)) {
    throw usageError(
      "--load-only installs nothing, so it takes no --applet, --instance, --privileges or --params-file",
    );
  }
  if (cap === undefined) {
    if (applet) return [applet];
    throw usageError("name a CAP file, or with --applet an applet that is on the card");
  }
  if (loadOnly) return [];
  const offer = `It has ${cap.applets.map(toHex).join(", ") || "no applets"}.`;
  if (applet && !cap.applets.some((offered) => equal(offered, applet))) {
    throw usageError(`the CAP file has no applet ${toHex(applet)}`, offer);
  }
  const chosen = applet ? [applet] : cap.applets;
  if (forOne && chosen.length !== 1) {
    throw usageError(
      "--instance and --params-file are for one applet: name it with --applet",
      offer,
    );
  }
  return chosen;
}

function packageOffering(registry: readonly RegistryEntry[], applet?: Uint8Array): Uint8Array {
  const [found, other] = registry.filter(({ modules = [] }) =>
    modules.some((module) => applet && equal(module, applet)),
  );
  if (found && !other) return found.aid;
  const message = `${other ? "more than one" : "no"} package on the card offers that applet`;
  throw new CardletError(other ? "ambiguous-applet" : "not-on-card", message, {
    hint: "cardlet gp list shows the packages. To load one, name its CAP file.",
  });
}

/** What has the AIDs that are needed, and the instances of a package that is replaced. */
function obstacles(
  registry: readonly RegistryEntry[],
  cap: CapFile | undefined,
  instances: readonly Uint8Array[],
): RegistryEntry[] {
  const isReplaced = (aid?: Uint8Array): boolean => !!aid && !!cap && equal(aid, cap.aid);
  const applications = registry.filter(
    (entry) =>
      entry.kind === "application" &&
      (instances.some((wanted) => equal(wanted, entry.aid)) || isReplaced(entry.package)),
  );
  const packages = registry.filter(({ kind, aid }) => kind === "package" && isReplaced(aid));
  return [...applications, ...packages];
}

async function makeRoom(
  domain: SecurityDomain,
  entries: readonly RegistryEntry[],
  { force }: InstallFlags,
  output: Output,
): Promise<string[]> {
  if (entries.length > 0 && !force) {
    const names = entries.map(({ kind, aid }) => `${kind} ${toHex(aid)}`).join(" and ");
    throw new CardletError("already-on-card", `the card already has ${names}`, {
      hint: "--force deletes that first, with its data. For one more instance, give no CAP file, --applet, and an --instance that is not in use.",
    });
  }
  // The package goes first: a card keeps an instance while a static field refers to its objects.
  const replaced = entries.find(({ kind }) => kind === "package");
  if (replaced) await domain.delete(replaced.aid, { related: true });
  // Not every card tells which instances were the package's, so ask what is left.
  const left = replaced ? await domain.list() : entries;
  for (const { aid } of entries) {
    if (left.some((entry) => equal(entry.aid, aid))) await domain.delete(aid);
    output.lines([`Deleted ${toHex(aid)}`]);
  }
  return entries.map(({ aid }) => toHex(aid));
}

async function load(
  domain: SecurityDomain,
  cap: CapFile,
  registry: readonly RegistryEntry[],
  output: Output,
): Promise<void> {
  const progress = new Progress(output.streams.stderr, "Loading");
  try {
    await domain.load(cap, (done, total) => progress.show(done, total));
  } catch (error) {
    throw explained(explainLoadRefusal(error, cap, registry), { [Sw.OutOfMemory]: FULL });
  } finally {
    progress.clear();
  }
  output.lines([`Loaded ${toHex(cap.aid)}, version ${cap.version}, ${cap.code.length} bytes`]);
}

function explainRefusal(error: unknown, applet: Uint8Array, cap: CapFile | undefined): unknown {
  const hints = {
    [Sw.FunctionNotSupported]: `The card has no code for applet ${toHex(applet)}. A simulated card needs its bytecode, or an applet in TypeScript with that AID.`,
    [Sw.WrongData]:
      "The applet may need other install parameters (--params-file), or the card refuses a privilege.",
    [Sw.OutOfMemory]: FULL,
    [Sw.Unknown]: "Its install method threw an exception.",
  };
  return explained(error, hints, cap && `Package ${toHex(cap.aid)} stays loaded.`);
}

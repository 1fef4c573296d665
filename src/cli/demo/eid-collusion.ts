// Bob and Alice drop the user agent, and talk to their cards and the servers directly.
import { openCardFile } from "../../card/memory/card-file.ts";
import { EidClient } from "../../host/clients/eid.ts";
import { toHex } from "../../platform/bytes.ts";
import { errorCode, errorMessage } from "../../platform/errors.ts";
import { UserAgent } from "../../services/eid/agent/agent.ts";
import { accountName } from "../../services/eid/agent/names.ts";
import { connectIssuer } from "../../services/eid/issuer/client.ts";
import { attributesHash, boundChallenge } from "../../services/eid/proofs.ts";
import { connectProvider } from "../../services/eid/provider/client.ts";
import { homeCaPath, readCertificates } from "../../services/http/tls.ts";
import { withCleanup } from "../terminal/cleanup.ts";
import type { Stage } from "./stage.ts";

export interface Scene {
  readonly bank: string;
  readonly shop: string;
  readonly pin: string;
}

const attributes = ["age_over_18"];

export async function collude(stage: Stage, scene: Scene): Promise<void> {
  const trust = { ca: readCertificates(homeCaPath(stage.home)) };
  const [bank, shop] = [connectIssuer(scene.bank, trust), connectProvider(scene.shop, trust)];

  async function attempts(alice: EidClient, bob: EidClient): Promise<void> {
    const { session, account } = await new UserAgent(alice).signIn(shop, { label: "alice" });
    const certificate = toHex(await bob.certificate());
    async function bobsToken(provider: string, alter = (proof: string) => proof): Promise<string> {
      const { challenge } = await bank.link.challenge();
      const names = { provider, issuer: accountName(bank.origin) };
      const bound = boundChallenge(bank.origin, challenge);
      const proof = alter(
        toHex(await bob.getAccessToken(names, bound, attributesHash(attributes))),
      );
      return (await bank.link.token({ challenge, proof, certificate, attributes })).token;
    }

    stage.say("They collude. Bob gets a token and hands it to Alice, who signs in and shows it.");
    const his = accountName(shop.origin);
    const token = await bobsToken(his);
    await fails(stage, `POST ${shop.origin}/eid/act`, "wrong-owner", () =>
      shop.link.act({ action: "buy", query: "1 bottle", session, token }),
    );

    stage.say("Bob asks his card for a token for her account. It names only its own.");
    await fails(stage, `GET_ACCESS_TOKEN for ${account}`, "no-account", () => bobsToken(account));

    stage.say("Bob writes her pseudonym and key into his card's request.");
    const [mine, hers] = [await owner(bob, his), await owner(alice, account)];
    await fails(stage, `POST ${bank.origin}/eid/token`, "bad-signature", () =>
      bobsToken(his, (proof) => proof.replace(mine, hers)),
    );
  }

  try {
    await withCard("alice.card", scene.pin, (alice) =>
      withCard("bob.card", scene.pin, (bob) => attempts(alice, bob)),
    );
  } finally {
    await Promise.all([bank.close(), shop.close()]);
  }
}

async function fails(
  stage: Stage,
  step: string,
  code: string,
  attempt: () => Promise<unknown>,
): Promise<void> {
  const error = await attempt().then(
    () => undefined,
    (cause: unknown) => cause,
  );
  stage.check(errorCode(error) === code, `${step} is refused with ${code}`);
  stage.show(step, `refused: ${errorMessage(error)}`, 1);
}

/** The owner field of a request, in hex. */
async function owner(card: EidClient, name: string): Promise<string> {
  const accounts = (await card.accounts()).filter((account) => account.name === name);
  return accounts.map(({ pseudonym, publicKey }) => toHex(pseudonym) + toHex(publicKey)).join("");
}

function withCard(
  path: string,
  pin: string,
  use: (client: EidClient) => Promise<void>,
): Promise<void> {
  const card = openCardFile(path);
  return withCleanup(
    () => card.close(),
    async () => {
      const client = await EidClient.select(card, path);
      await client.verifyPin(pin);
      await use(client);
    },
  );
}

// A handset on the network: messages for its number go to the card, and the card's go out.
import type { Transport } from "../../../apdu/transport.ts";
import { Handset } from "../../../host/handset/handset.ts";
import type { Screen } from "../../../host/handset/screen.ts";
import type { Clock } from "../../../platform/clock.ts";
import { CardletError } from "../../../platform/errors.ts";
import { connectGateway, type GatewayOptions } from "./gateway.ts";

/** Messages that may wait while the user is busy with one. */
const MAX_WAITING = 16;

export interface PhoneOptions extends GatewayOptions {
  /** A SIM, an overlay, or a card on which the toolkit applet is selected. */
  readonly card: Transport;
  readonly screen: Screen;
  readonly clock?: Clock | undefined;
  readonly promptTimeout?: number | undefined;
  /** Called when the card has finished with a message. */
  readonly onHandled?: (from: string) => void;
  /** A message that the card refused, or one of the card's that did not go out. */
  readonly onError?: (error: unknown) => void;
}

export interface Phone {
  close(): Promise<void>;
}

export async function connectPhone(options: PhoneOptions): Promise<Phone> {
  const { onHandled, onError } = options;
  const gateway = await connectGateway(options);
  const handset = new Handset({
    ...options,
    async submit({ address, data, header }) {
      try {
        if (header) throw new CardletError("bad-sms", "the gateway carries no user data header");
        await gateway.send(address, data);
      } catch (error) {
        onError?.(error);
        throw error;
      }
    },
  });
  let off = false;
  const close = async (): Promise<void> => {
    off = true;
    await handset.switchOff();
    await gateway.close();
  };
  await handset.switchOn().catch(async (error: unknown) => {
    await close();
    throw error;
  });

  let waiting = 0;
  gateway.onMessage((from, data) => {
    // The centre keeps it, and tries again.
    if (waiting > MAX_WAITING) throw new CardletError("busy", "too many messages wait");
    waiting++;
    void handset
      .deliver({ address: from, data })
      .then(() => (off ? undefined : onHandled?.(from)))
      .catch((error: unknown) => onError?.(error))
      .finally(() => waiting--);
  });
  return { close };
}

package cardlet;

import javacard.framework.Util;

/** SCP03's derivation: GlobalPlatform Amendment D 4.1.5. */
final class Kdf {
  // The block before the context. Its other bytes are zeros.
  private static final short CONSTANT = 11;
  private static final short BITS = 13;
  private static final short COUNTER = 15;

  private Kdf() {}

  /**
   * Derives `length` bytes under the key of `cmac`, but writes whole blocks: `out` needs room for
   * them, apart from the context.
   */
  static void derive(
      Cmac cmac,
      byte constant,
      byte[] context,
      short contextOffset,
      short contextLength,
      byte[] out,
      short outOffset,
      short length) {
    byte counter = 1;
    for (short at = outOffset; at < (short) (outOffset + length); at += Aes.BLOCK) {
      Bytes.wipe(out, at, Aes.BLOCK);
      out[(short) (at + CONSTANT)] = constant;
      Util.setShort(out, (short) (at + BITS), (short) (length * 8));
      out[(short) (at + COUNTER)] = counter++;
      cmac.update(out, at, Aes.BLOCK);
      cmac.finish(context, contextOffset, contextLength, out, at);
    }
  }
}

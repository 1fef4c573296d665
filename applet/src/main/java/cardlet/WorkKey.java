package cardlet;

import javacard.framework.JCSystem;
import javacard.security.ECPrivateKey;
import javacard.security.ECPublicKey;
import javacard.security.KeyBuilder;
import javacard.security.KeyPair;

/**
 * The key object that all accounts share, for one command at a time. It is persistent only on a card
 * without transient EC keys. There each use is a write, and a key can outlast a loss of power.
 */
final class WorkKey {
  private final ECPrivateKey key = P256.newPrivateKeyInRamIfPossible();
  private final ECPublicKey publicKey = P256.newPublicKey();
  private final KeyPair pair;
  /** Lasts as long as the key does. */
  private final boolean[] inUse;

  WorkKey() {
    inUse =
        key.getType() == KeyBuilder.TYPE_EC_FP_PRIVATE
            ? new boolean[1]
            : JCSystem.makeTransientBooleanArray((short) 1, JCSystem.CLEAR_ON_DESELECT);
    P256.setCurve(key);
    P256.forgetScalar(key);
    pair = new KeyPair(publicKey, key);
  }

  /** Writes a new key pair. */
  void generate(byte[] out, short pointOffset, short scalarOffset) {
    take();
    pair.genKeyPair();
    publicKey.getW(out, pointOffset);
    // Java Card has no transient public keys, and this one must not outlast its account.
    P256.forgetPoint(publicKey);
    P256.widen(out, scalarOffset, key.getS(out, scalarOffset));
  }

  /** Moves the scalar into the key object. */
  ECPrivateKey load(byte[] scalar, short offset) {
    take();
    key.setS(scalar, offset, P256.SCALAR_LENGTH);
    Bytes.wipe(scalar, offset, P256.SCALAR_LENGTH);
    return key;
  }

  /** Runs after each command, and before it too, in case the last one lost its power. */
  void forget() {
    if (!inUse[0]) return;
    // Unlike clearKey this keeps the curve, which would take six more writes each time.
    P256.forgetScalar(key);
    inUse[0] = false;
  }

  private void take() {
    if (!inUse[0]) inUse[0] = true;
    if (!key.isInitialized()) P256.setCurve(key);
  }
}

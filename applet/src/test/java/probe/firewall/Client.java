package probe.firewall;

import javacard.framework.*;
import probe.library.*;
import probe.server.Greeter;

/** The firewall: Runtime Environment 6.1 and 6.2. Its AID ends in 1, and the sibling's in 3. */
public class Client extends Visitor {
  private static final byte[] INITIALIZED = {1};
  private static Object shared;
  private Object field;
  private Service kept;

  public static void install(byte[] parameters, short offset, byte length) {
    new Client().registerAs(parameters, offset);
  }

  protected void run(byte number, byte argument, APDU apdu) throws Throwable {
    byte[] buffer = apdu.getBuffer();
    switch (number) {
      // another context's byte array cannot be read => SecurityException
      case 1: note(server().bytes(PERSISTENT)[0]); break;
      // another context's byte array cannot be written => SecurityException, 5
      case 2:
        try { server().bytes(PERSISTENT)[0] = 1; } catch (SecurityException e) { note(e); }
        note(server().bumpOwn(PERSISTENT));
        break;
      // another context's CLEAR_ON_RESET array cannot be read => SecurityException
      case 3: note(server().bytes(ON_RESET)[0]); break;
      // another context's CLEAR_ON_RESET array cannot be written => SecurityException
      case 4: server().bytes(ON_RESET)[0] = 1; break;
      // another context's CLEAR_ON_DESELECT array cannot be read => SecurityException
      case 5: note(server().bytes(ON_DESELECT)[0]); break;
      // another context's boolean array cannot be read => SecurityException
      case 6: note(server().flags()[0]); break;
      // another context's short array cannot be read => SecurityException
      case 7: note(server().shorts()[0]); break;
      // another context's short array cannot be written => SecurityException
      case 8: server().shorts()[0] = 1; break;
      // another context's int array cannot be read => SecurityException
      case 9: note((short) server().ints()[0]); break;
      // another context's int array cannot be written => SecurityException
      case 10: server().ints()[0] = 1; break;
      // another context's array of references cannot be read => SecurityException
      case 11: note(server().boxes()[0] == null); break;
      // another context's array of references cannot be written => SecurityException
      case 12: server().boxes()[0] = null; break;
      // another context's array hides its length => SecurityException
      case 13: note((short) server().shorts().length); break;
      // the firewall is checked before the bounds => SecurityException
      case 14: note(server().shorts()[9]); break;
      // another context's array cannot be cast => SecurityException
      case 15: field = server().shorts(); field = (short[]) field; break;
      // another context's array hides its type => SecurityException
      case 16: field = server().shorts(); note(field instanceof byte[]); break;
      // another context's array has no methods => SecurityException
      case 17: note(server().shorts().equals(null)); break;

      // another context's byte field cannot be read => SecurityException
      case 18: note(server().box().small); break;
      // another context's short field cannot be read => SecurityException
      case 19: note(server().box().medium); break;
      // another context's int field cannot be read => SecurityException
      case 20: note((short) server().box().large); break;
      // another context's reference field cannot be read => SecurityException
      case 21: note(server().box().reference == null); break;
      // another context's byte field cannot be written => SecurityException
      case 22: server().box().small = 0; break;
      // another context's short field cannot be written => SecurityException
      case 23: server().box().medium = 0; break;
      // another context's int field cannot be written => SecurityException
      case 24: server().box().large = 0; break;
      // another context's reference field cannot be written => SecurityException
      case 25: server().box().reference = null; break;
      // another context's virtual method cannot be called => SecurityException
      case 26: note(server().box().value()); break;
      // a shareable object is closed to an interface that is not shareable => SecurityException
      case 27: note(server().plain().value()); break;
      // a shareable object is closed to the methods of Object => SecurityException
      case 28: note(((Object) server()).equals(null)); break;
      // a shareable object cannot be cast to its class => SecurityException
      case 29: field = (Peer) server(); break;
      // a shareable object hides its class => SecurityException
      case 30: note(server() instanceof Box); break;
      // a shareable object cannot be cast to an interface that is not shareable => SecurityException
      case 31: field = (Plain) server(); break;
      // a shareable object tells which shareable interfaces it has => true, false, ClassCastException
      case 32:
        field = server();
        note(field instanceof Service);
        note(field instanceof Greeter);
        field = (Greeter) field;
        break;
      // an object that is not shareable does not even tell that => SecurityException
      case 33: note(server().box() instanceof Service); break;
      // another context's exception cannot be thrown => SecurityException
      case 34: throw server().exception();
      // another context's object can be stored and compared => true, true, false
      case 35:
        Box[] boxes = {server().box()};
        shared = field = boxes[0];
        note(shared == field);
        note(field != null);
        note(equals(field));
        break;

      // Util does not copy from another context's array => SecurityException
      case 36: Util.arrayCopy(server().bytes(PERSISTENT), ZERO, buffer, ZERO, ONE); break;
      // Util does not copy to another context's array => SecurityException
      case 37: Util.arrayCopyNonAtomic(buffer, ZERO, server().bytes(ON_RESET), ZERO, ONE); break;
      // Util does not fill another context's array => SecurityException
      case 38: Util.arrayFillNonAtomic(server().bytes(PERSISTENT), ZERO, ONE, (byte) 0); break;
      // Util does not compare another context's array => SecurityException
      case 39: Util.arrayCompare(buffer, ZERO, server().bytes(PERSISTENT), ZERO, ONE); break;
      // Util does not get a short from another context's array => SecurityException
      case 40: Util.getShort(server().bytes(PERSISTENT), ZERO); break;
      // Util does not set a short in another context's array => SecurityException
      case 41: Util.setShort(server().bytes(PERSISTENT), ZERO, ONE); break;
      // an entry-point object does not write to another context's array => SecurityException
      case 42: JCSystem.getAID().getPartialBytes(ZERO, server().bytes(PERSISTENT), ZERO, (byte) 1); break;
      // an entry-point object does not read another context's array => SecurityException
      case 43: JCSystem.getAID().partialEquals(server().bytes(PERSISTENT), ZERO, (byte) 1); break;
      // an AID is not made from another context's array => SecurityException
      case 44: new AID(server().bytes(PERSISTENT), ZERO, (byte) 5); break;
      // an AID that another context made is no entry-point object => SecurityException
      case 45: server().madeAid().getBytes(buffer, ZERO); break;
      // an AID is not compared with one that another context made => SecurityException
      case 46: JCSystem.getAID().equals(server().madeAid()); break;
      // a RID is not compared with one that another context made => SecurityException
      case 47: JCSystem.getAID().RIDEquals(server().madeAid()); break;
      // another context's PIN cannot be used => SecurityException
      case 48: server().pin().resetAndUnblock(); break;

      // the APDU buffer cannot be stored in a field => SecurityException
      case 49: field = buffer; break;
      // the APDU buffer cannot be stored in a static field => SecurityException
      case 50: shared = buffer; break;
      // the APDU buffer cannot be stored in an array => SecurityException
      case 51: field = new Object[] {buffer}; break;
      // the APDU buffer cannot be stored in a transient array => SecurityException
      case 52: JCSystem.makeTransientObjectArray(ONE, ON_RESET)[0] = buffer; break;
      // the APDU cannot be stored => SecurityException
      case 53: own.reference = apdu; break;
      // an exception from throwIt cannot be stored => SecurityException
      case 54: try { ISOException.throwIt(ONE); } catch (ISOException e) { field = e; } break;
      // an exception from an instruction cannot be stored => SecurityException
      case 55: try { note(buffer[-1]); } catch (RuntimeException e) { shared = e; } break;
      // an applet's own exception can be stored => ISOException(7)
      case 56: try { own.throwOwn(); } catch (ISOException e) { field = e; } throw (Throwable) field;
      // the runtime's AID can be stored, and used in any context => true, true
      case 57:
        field = server().self();
        note(field == serverAid());
        note(((AID) field).RIDEquals(JCSystem.getAID()));
        break;
      // entry-point objects and global arrays show their type => true, true, false
      case 58:
        note((Object) apdu instanceof APDU);
        note((Object) buffer instanceof byte[]);
        note(buffer.equals(apdu));
        break;
      // a server can use the APDU buffer and the APDU that it is given => 9, 10, 0
      case 59: buffer[0] = 9; note(server().bump(buffer)); note(buffer[0]); note(server().stateOf(apdu)); break;
      // a server cannot keep the APDU buffer => SecurityException
      case 60: server().keep(buffer); break;
      // a server cannot ask for the APDU => true, SecurityException
      case 61: note(own.currentApdu() == apdu); server().currentApdu(); break;
      // a server cannot ask for the APDU buffer => true, SecurityException
      case 62: note(own.currentBuffer() == buffer); server().currentBuffer(); break;

      // a server can use its own persistent and CLEAR_ON_RESET arrays => 5, 0, 1
      case 63: note(server().bumpOwn(PERSISTENT)); note(server().bumpOwn(ON_RESET)); note(server().bumpOwn(ON_RESET)); break;
      // a server cannot use its own CLEAR_ON_DESELECT array => SecurityException
      case 64: server().bumpOwn(ON_DESELECT); break;
      // a server cannot make a CLEAR_ON_DESELECT array => SystemException(3)
      case 65: server().make(ON_DESELECT); break;
      // a server cannot use its client's array => SecurityException
      case 66: server().bump(own.bytes(PERSISTENT)); break;
      // a server cannot use its client's CLEAR_ON_DESELECT array => SecurityException
      case 67: server().bump(own.bytes(ON_DESELECT)); break;
      // a client that is called back can use its CLEAR_ON_DESELECT array => 0, 1
      case 68: note(server().bumpThrough(own, ON_DESELECT)); note(own.bumpOwn(ON_DESELECT)); break;
      // what a server makes is the server's => 0, SecurityException
      case 69: byte[] made = server().make(PERSISTENT); note(server().bump(made)); note(made[0]); break;
      // a static method runs in its caller's context => 5, SecurityException
      case 70: note(Box.first(own.bytes(PERSISTENT))); note(Box.first(server().bytes(PERSISTENT))); break;
      // an object keeps its owner in a static field => SecurityException
      case 71: Box.shelf = server().box(); note(((Box) Box.shelf).small); break;
      // a server's exception returns to the client's context => ISOException(8), 5, true
      case 72:
        try { server().throwIso(); } catch (ISOException e) { note(e); }
        note(own.bytes(PERSISTENT)[0]);
        note(JCSystem.getAID() != serverAid());
        break;
      // a server's own exception can be caught, and not used => true, SecurityException
      case 73: try { server().throwOwn(); } catch (ISOException e) { note(true); e.getReason(); } break;
      // a transaction goes on across contexts => 5
      case 74: server().begin(); server().bumpOwn(PERSISTENT); own.abort(); note(server().bumpOwn(PERSISTENT)); break;

      // an applet's package exports its shareable interface => 42
      case 75: note(((Greeter) ask((byte) 1)).greet()); break;
      // a server is asked for its object by the runtime, so it has no previous context => true
      case 76: note(ask((byte) 2) != null); break;
      // a server that throws gives no object => true
      case 77: note(ask((byte) 3) == null); break;
      // a server is told who its client is => true
      case 78: note(ask((byte) 4) != null); break;
      // a server may refuse => true
      case 79: note(ask((byte) 5) == null); break;
      // an AID of no applet gives no object => true
      case 80: note(JCSystem.getAppletShareableInterfaceObject(own.madeAid(), (byte) 0) == null); break;
      // a null AID gives no object => true
      case 81: note(JCSystem.getAppletShareableInterfaceObject(null, (byte) 0) == null); break;
      // an applet shares nothing by default => true
      case 82: note(JCSystem.getAppletShareableInterfaceObject(JCSystem.getAID(), (byte) 0) == null); break;
      // a server is found by the bytes of its AID => true
      case 83:
        AID copy = new AID(buffer, ZERO, serverAid().getBytes(buffer, ZERO));
        note(JCSystem.getAppletShareableInterfaceObject(copy, (byte) 0) == server());
        break;
      // the runtime is the previous context of a selected applet => 0, 0
      case 84: note(JCSystem.getPreviousContextAID()); note(((Service) own).caller()); break;
      // the previous context follows calls there and back => true, true, true
      case 85:
        note(server().caller() == JCSystem.getAID());
        note(server().callerOf(own) == serverAid());
        note(server().callerAfter(own) == JCSystem.getAID());
        break;
      // a call within a context leaves the previous context as it is => true
      case 86: note(server().callerOf(server()) == JCSystem.getAID()); break;

      // the applets of a package have no firewall between them => 2, 5, 0, 0
      case 87:
        note(Sibling.peer.medium);
        note(Sibling.peer.bytes(PERSISTENT)[0]);
        note(Sibling.peer.bytes(ON_DESELECT)[0]);
        note(Sibling.peer.make(ON_DESELECT)[0]);
        break;
      // a sibling's virtual method runs for the sibling, with no switch of context => 3, 0
      case 88: note(Sibling.peer.self()); note(Sibling.peer.caller()); break;
      // a sibling's shareable method runs for the sibling, with no switch of context => 3, 0
      case 89:
        Service sibling = (Service) JCSystem.getAppletShareableInterfaceObject(Sibling.aid, (byte) 0);
        note(sibling.self());
        note(sibling.caller());
        break;
      // a server sees the sibling as its caller if the sibling's object calls => 3
      case 90: note(Sibling.peer.callerOf(server())); break;

      // keep the server's object
      case 91: kept = server(); break;
      // keep the multiselectable server's object
      case 92:
        buffer[(short) (serverAid().getBytes(buffer, ZERO) - 2)] = 0x0D;
        kept = (Service) JCSystem.getAppletShareableInterfaceObject(new AID(buffer, ZERO, (byte) 8), (byte) 0);
        break;
      // call the kept object
      case 93: note(kept.bumpOwn(argument)); break;
      // drop the kept object
      case 94: kept = null; break;
      // give the server an object
      case 95: server().keep(argument == 0 ? null : own); break;
      // put an object on the shelf
      case 96: Box.shelf = argument == 0 ? null : argument == 1 ? (Object) own : INITIALIZED; break;
      // is the server active
      case 97: note(JCSystem.isAppletActive(serverAid())); break;
    }
  }
}

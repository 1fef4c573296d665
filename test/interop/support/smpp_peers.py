"""Two SMPP 3.4 peers that we did not write. Each prints what it read, one line of JSON for each PDU.

client PORT            smpplib, against the embedded message centre
centre [CERT KEY]      a scripted centre on the codec of smpp.pdu, for our gateway
"""
import io
import json
import socket
import ssl
import struct
import sys

import smpplib.client
import smpplib.smpp
from smpp.pdu import operations as op
from smpp.pdu import pdu_types as t
from smpp.pdu.pdu_encoding import PDUEncoder

DATA = bytes(range(0, 256, 2))
# smpp.pdu prints while it decodes a relative time.
REPORT, sys.stdout = sys.stdout, sys.stderr


def say(**facts):
    print(json.dumps(facts, default=str), file=REPORT, flush=True)


def client(port):
    esme = smpplib.client.Client("127.0.0.1", port, timeout=50, allow_unknown_opt_params=False)
    esme.connect()
    esme.bind_transceiver(system_id="35679000001")
    usual = dict(source_addr_ton=1, source_addr_npi=1, source_addr="35679000001")
    usual.update(dest_addr_ton=3, destination_addr="1000", data_coding=0xF6)
    for name, command, fields in [
        ("submit_sm", "submit_sm", dict(short_message=DATA, validity_period="000000000100000R")),
        ("data_sm", "data_sm", dict(message_payload=DATA)),
        ("national", "submit_sm", dict(short_message=DATA, dest_addr_ton=2)),
        ("past", "submit_sm", dict(short_message=DATA, validity_period="200101000000004+")),
    ]:
        esme.send_pdu(smpplib.smpp.make_pdu(command, client=esme, **{**usual, **fields}))
        answer = esme.read_pdu()
        say(sent=name, answer=answer.command, status=answer.status)
    say(ready=True)
    pdu = esme.read_pdu()
    say(
        got=pdu.command,
        source=[pdu.source_addr_ton, pdu.source_addr_npi, pdu.source_addr.decode()],
        destination=[pdu.dest_addr_ton, pdu.dest_addr_npi, pdu.destination_addr.decode()],
        validity=pdu.validity_period.decode(),
        data=pdu.short_message.hex(),
    )
    esme.disconnect()


def centre(cert=None, key=None):
    listener = socket.create_server(("127.0.0.1", 0))
    say(port=listener.getsockname()[1])
    link, _ = listener.accept()
    if cert:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(cert, key)
        context.sni_callback = lambda _socket, name, _context: say(sni=name)
        link = context.wrap_socket(link, server_side=True)
    codec, stream = PDUEncoder(), link.makefile("rb")

    def read():
        head = stream.read(4)
        return codec.decode(io.BytesIO(head + stream.read(struct.unpack(">I", head)[0] - 4)))

    def answer(pdu, status=t.CommandStatus.ESME_ROK, **fields):
        link.sendall(codec.encode(pdu.requireAck(pdu.seqNum, status, **fields)))

    pdu = read()
    say(got=pdu.id.name, account=pdu.params["system_id"].decode())
    answer(pdu, system_id="peer")
    if cert:
        return
    for status in ["ESME_RTHROTTLED", "ESME_RTHROTTLED", "ESME_ROK", "ESME_ROK"]:
        pdu = read()
        p = pdu.params
        say(
            source=[p["source_addr_ton"].name, p["source_addr_npi"].name, p["source_addr"].decode()],
            destination=[p["dest_addr_ton"].name, p["dest_addr_npi"].name, p["destination_addr"].decode()],
            validity=p["validity_period"]._asdict(),
            data=p["short_message"].hex(),
        )
        answer(pdu, t.CommandStatus[status], **({"message_id": "1"} if status == "ESME_ROK" else {}))

    binary = t.DataCoding(t.DataCodingScheme.RAW, 0xF6)
    for number, (kind, ton, source) in enumerate(
        [
            (op.DeliverSM, "INTERNATIONAL", "35679000001"),
            (op.DeliverSM, "NATIONAL", "79000001"),
            (op.DeliverSM, "UNKNOWN", "0035679000001"),
            (op.DeliverSM, "ALPHANUMERIC", "118118"),
            (op.DataSM, "INTERNATIONAL", "35679000002"),
        ]
    ):
        body = {"message_payload" if kind is op.DataSM else "short_message": DATA}
        fields = dict(source_addr_ton=t.AddrTon[ton], source_addr=source, destination_addr="1000")
        link.sendall(codec.encode(kind(number + 1, data_coding=binary, **fields, **body)))
        pdu = read()
        say(answer=pdu.id.name, status=pdu.status.name)


{"client": client, "centre": centre}[sys.argv[1]](*sys.argv[2:])

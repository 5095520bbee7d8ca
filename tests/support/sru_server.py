"""An SRU service on the loopback interface, which answers what a test tells it to."""

import re
import ssl
import threading
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from ipaddress import ip_address
from urllib.parse import parse_qs, urlsplit

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from tests.support.samples import parse, written


def diagnostic(code, message=""):
    return f"<d:diagnostic><d:uri>info:srw/diagnostic/{code}</d:uri><d:message>{message}</d:message></d:diagnostic>"


def bare_diagnostic(code):
    """As Sudoc writes one."""
    return f"<d:diagnostics><d:uri>info:srw/diagnostic/{code}</d:uri></d:diagnostics>"


def reply(*records, after="", count=None, as_text=False):
    """Each record is in the line format, or is XML to put in its place."""

    def element(text):
        if not text.startswith("<"):
            text = re.search("<record.*</record>", written([parse(text)], "marcxchange").decode(), re.DOTALL)[0]
        return f"<s:record><s:recordData>{escape(text) if as_text else text}</s:recordData></s:record>"

    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<s:searchRetrieveResponse xmlns:s="http://www.loc.gov/zing/srw/"'
        ' xmlns:d="http://www.loc.gov/zing/srw/diagnostic/">'
        f"<s:numberOfRecords>{len(records) if count is None else count}</s:numberOfRecords>"
        f"<s:records>{''.join(map(element, records))}</s:records>{after}</s:searchRetrieveResponse>"
    )


def self_signed(path):
    """Writes a key and its certificate for 127.0.0.1."""
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=Essai")
    now, day = datetime.now(UTC), timedelta(days=1)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
        .add_extension(x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))]), critical=False)
        .sign(key, hashes.SHA256())
    )
    secret = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    path.write_bytes(secret + certificate.public_bytes(Encoding.PEM))
    return path


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.paths.append(self.path)
        self.query = parse_qs(urlsplit(self.path).query).get("query", [""])[0]
        with suppress(ConnectionError):
            answer = self.server.answer
            answer(self) if callable(answer) else self.send(answer)

    def send(self, body="", status=200, **headers):
        data = body.encode() if isinstance(body, str) else body
        self.send_response(status)
        for name, value in {"Content-Length": len(data), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(data)

    def drip(self, opening):
        """Never ends, and is never silent for long."""
        try:
            self.wfile.write(opening)
            while not self.server.closing.wait(0.02):
                self.wfile.write(b" ")
        except ConnectionError:
            self.server.hung_up_on.set()

    def log_message(self, *args):
        pass


class SruServer(ThreadingHTTPServer):
    """`answer` is a body, or a function of the request's handler."""

    def __init__(self, port=0, certificate=None):
        super().__init__(("127.0.0.1", port), _Handler)
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            self.socket = context.wrap_socket(self.socket, server_side=True)
        self.address = f"{'https' if certificate else 'http'}://127.0.0.1:{self.server_port}/sru"
        self.answer, self.paths = reply(), []
        self.closing, self.hung_up_on = threading.Event(), threading.Event()
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    @property
    def queries(self):
        return {parse_qs(urlsplit(path).query)["query"][0] for path in self.paths}

    def close(self):
        self.closing.set()
        self.shutdown()
        self.server_close()

"""An SFTP server on loopback, which can be told to drop the connection."""

import os
import socket
import threading
from collections import Counter
from contextlib import suppress

import paramiko

from exports.delivery.keys import fingerprint, new_encrypted_key, own_key

ACCOUNT, PASSWORD = "bourg", "mot de passe tenu secret"


class _Door(paramiko.ServerInterface):
    def __init__(self, owner, transport):
        self.owner, self.transport = owner, transport

    def get_allowed_auths(self, username):
        return "password,publickey"

    def check_auth_password(self, username, password):
        self.owner.passwords_heard.append(password)
        return paramiko.AUTH_SUCCESSFUL if (username, password) == (ACCOUNT, PASSWORD) else paramiko.AUTH_FAILED

    def check_auth_publickey(self, username, key):
        return paramiko.AUTH_SUCCESSFUL if key.get_base64() in self.owner.authorized_keys else paramiko.AUTH_FAILED

    def check_channel_request(self, kind, chanid):
        return paramiko.OPEN_SUCCEEDED

    def passes(self, moment):
        if self.owner.drop_at and self.owner.drop_at[0] == moment:
            self.owner.drop_at.pop(0)
            self.transport.sock.shutdown(socket.SHUT_RDWR)
            raise EOFError


class _Handle(paramiko.SFTPHandle):
    def write(self, offset, data):
        super().write(offset, data[:100])
        self.door.passes("write")
        return super().write(offset, data)


class _Files(paramiko.SFTPServerInterface):
    def __init__(self, door):
        self._door = door

    def _path(self, name):
        return self._door.owner.root / name.lstrip("/")

    def stat(self, path):
        found = self._path(path)
        return paramiko.SFTPAttributes.from_stat(found.stat()) if found.exists() else paramiko.SFTP_NO_SUCH_FILE

    def open(self, path, flags, attr):
        handle = _Handle(flags)
        handle.door = self._door
        handle.readfile = handle.writefile = self._path(path).open("wb" if flags & os.O_WRONLY else "rb", buffering=0)
        return handle

    def remove(self, path):
        self._path(path).unlink()
        return paramiko.SFTP_OK

    def rename(self, oldpath, newpath):
        if self._path(newpath).exists():
            return paramiko.SFTP_FAILURE
        self._door.passes("before rename")
        self._path(oldpath).rename(self._path(newpath))
        self._door.owner.arrivals[self._path(newpath).name] += 1
        self._door.passes("after rename")
        return paramiko.SFTP_OK


class SftpServer:
    def __init__(self, root):
        self.root, self.keys = root, [own_key(new_encrypted_key()), paramiko.ECDSAKey.generate()]
        self.drop_at, self.passwords_heard, self.authorized_keys, self.arrivals = [], [], "", Counter()
        root.mkdir()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.fingerprints = [fingerprint(key.asbytes()) for key in self.keys]
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self):
        with suppress(OSError):
            while True:
                transport = paramiko.Transport(self._listener.accept()[0])
                for key in self.keys:
                    transport.add_server_key(key)
                transport.set_subsystem_handler("sftp", paramiko.SFTPServer, _Files)
                transport.start_server(threading.Event(), _Door(self, transport))

    def close(self):
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

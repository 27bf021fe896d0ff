"""A relay on loopback that delays a server's traffic, as the network to a hub would."""

import asyncio
import threading
from contextlib import contextmanager, suppress
from types import SimpleNamespace
from urllib.parse import urlsplit


class Relay:
    """`round_trip` is in seconds, and may be changed while the relay runs."""

    def __init__(self, port):
        self.port, self.round_trip = port, 0.0

    async def _pipe(self, reader, writer):
        loop, queue = asyncio.get_running_loop(), asyncio.Queue()

        async def deliver():
            with suppress(ConnectionError):
                while (item := await queue.get())[1]:
                    await asyncio.sleep(item[0] - loop.time())
                    writer.write(item[1])
                    await writer.drain()
            writer.close()

        async def collect():
            with suppress(ConnectionError):
                while data := await reader.read(1 << 16):
                    queue.put_nowait((loop.time() + self.round_trip / 2, data))
            queue.put_nowait((0, b""))

        await asyncio.gather(collect(), deliver())

    async def connect(self, reader, writer):
        with suppress(asyncio.CancelledError):
            answers, requests = await asyncio.open_connection("127.0.0.1", self.port)
            await asyncio.gather(self._pipe(reader, requests), self._pipe(answers, writer))


@contextmanager
def relayed(server):
    """The same server at another port, with the attribute `relay`."""
    relay, ready, running = Relay(urlsplit(server.origin).port), threading.Event(), {}

    async def serve():
        listener = await asyncio.start_server(relay.connect, "127.0.0.1", 0)
        running.update(port=listener.sockets[0].getsockname()[1], stop=asyncio.Event())
        running.update(loop=asyncio.get_running_loop())
        ready.set()
        await running["stop"].wait()
        listener.close()

    thread = threading.Thread(target=asyncio.run, args=[serve()], daemon=True)
    thread.start()
    ready.wait()
    try:
        origin = f"http://127.0.0.1:{running['port']}"
        yield SimpleNamespace(origin=origin, token=server.token, relay=relay)
    finally:
        running["loop"].call_soon_threadsafe(running["stop"].set)
        thread.join()

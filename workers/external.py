"""A Temporal service that someone else runs."""

import asyncio
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path

from temporalio.api.workflowservice.v1 import DescribeNamespaceRequest
from temporalio.client import Client, TLSConfig
from temporalio.service import RPCError

from domain.refusals import Unusable

_PATIENCE = timedelta(seconds=10)


@dataclass(frozen=True)
class Service:
    address: str
    namespace: str = "default"
    api_key: str | None = field(default=None, repr=False)
    tls: bool = False
    authority: Path | None = None
    certificate: Path | None = None
    private_key: Path | None = None

    def security(self) -> TLSConfig | bool:
        """An API key is never sent in the clear."""
        files = (self.authority, self.certificate, self.private_key)
        if bool(self.certificate) != bool(self.private_key):
            raise Unusable("Temporal's client certificate and its key go together. Set both.")
        if not (self.tls or self.api_key or any(files)):
            return False
        authority, certificate, key = (file.read_bytes() if file else None for file in files)
        return TLSConfig(
            server_root_ca_cert=authority, client_cert=certificate, client_private_key=key
        )


async def connect(service: Service) -> Client:
    """Once connected, the client rides out any outage by itself."""
    try:
        return await asyncio.wait_for(_connect(service), _PATIENCE.total_seconds())
    except (RuntimeError, ValueError, RPCError, TimeoutError) as error:
        cause = str(error) or "it did not answer"
        cause = cause.replace(service.api_key, "***") if service.api_key else cause
        where = f'namespace "{service.namespace}" of Temporal at {service.address}'
        raise Unusable(f"Cannot use {where}: {cause}") from None


async def _connect(service: Service) -> Client:
    client = await Client.connect(
        service.address,
        namespace=service.namespace,
        api_key=service.api_key,
        tls=service.security(),
    )
    request = DescribeNamespaceRequest(namespace=service.namespace)
    await client.workflow_service.describe_namespace(request)
    return client

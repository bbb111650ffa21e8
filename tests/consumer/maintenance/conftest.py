from tests.consumer.service.conftest import _compiled, deploy

__all__ = ["_compiled", "deploy"]

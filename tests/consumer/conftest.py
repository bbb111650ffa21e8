from contextlib import ExitStack

import pytest

import planner
from tests.consumer.board.browser import new_page
from tests.consumer.service.harness import Deployment


@pytest.fixture(scope="session")
def _compiled():
    """Once, and not in several services at the same time."""
    planner.warm_up()


@pytest.fixture
def deploy(_compiled, tmp_path):
    """Makes deployments on a broker. A failed test shows the logs of their services."""
    with ExitStack() as stack:

        def make(broker, *problems, **settings):
            bootstrap = getattr(broker, "bootstrap", broker)
            deployment = stack.enter_context(Deployment(bootstrap, tmp_path, problems, **settings))
            stack.callback(lambda: [print(it.text[-6000:]) for it in deployment.services])
            return deployment

        yield make


@pytest.fixture
async def page():
    async with new_page() as page:
        yield page

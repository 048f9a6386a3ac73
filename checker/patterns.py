"""Most patterns serve only odd files, so each is compiled when it is first used, to keep start-up short."""

import re
from types import SimpleNamespace
from typing import Any, cast


class _Deferred(SimpleNamespace):
    def __getattr__(self, method: str) -> Any:
        self.__dict__[method] = getattr(re.compile(self.source), method)
        return self.__dict__[method]


def pattern(source: str) -> re.Pattern[str]:
    return cast("re.Pattern[str]", _Deferred(source=source))

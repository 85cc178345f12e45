"""Errors as the codes and messages of replies."""

from collections.abc import Callable
from inspect import isawaitable
from typing import Any

from rclpy.node import Node

from lfd_gp_ros import errors
from lfd_gp_ros.motion.supervision.endings import RefusedError as RefusedError
from lfd_gp_ros.msg import Code

_CODES: dict[type, int] = {
    errors.InputError: Code.INVALID_REQUEST,
    errors.UnknownSkillError: Code.UNKNOWN_SKILL,
    errors.UnknownVariableError: Code.UNKNOWN_VARIABLE,
    errors.MissingVariableError: Code.MISSING_VARIABLE,
    errors.UnknownCategoryError: Code.UNKNOWN_CATEGORY,
    errors.UnknownOutputError: Code.UNKNOWN_JOINT,
    errors.NotFiniteError: Code.NOT_FINITE,
    errors.TooLargeError: Code.TOO_LARGE,
    errors.TooNovelError: Code.TOO_NOVEL,
    errors.ViaPointError: Code.BAD_VIA_POINT,
    errors.TransformError: Code.NO_TRANSFORM,
    errors.LimitError: Code.OUTSIDE_LIMITS,
    errors.UnreachableError: Code.UNREACHABLE,
    errors.CollisionError: Code.IN_COLLISION,
    errors.MissingDependencyError: Code.NOT_CONFIGURED,
    errors.FitError: Code.FIT_FAILED,
    errors.StoreError: Code.STORE_FAILED,
}


def explain(error: Exception) -> tuple[int, str]:
    """The `Code` constant and the message for any exception."""
    if isinstance(error, RefusedError):
        return error.code, str(error)
    for kind in type(error).__mro__:
        if kind in _CODES:
            return _CODES[kind], str(error)
    return Code.INTERNAL_ERROR, f"internal error: {type(error).__name__}: {error}"


def serve(
    node: Node, service_type: Any, name: str, answer: Callable[[Any, Any], Any], **options: Any
) -> Any:
    """Offer a service whose `answer(request, response)` fills the response, or raises to refuse.

    `answer` may be a coroutine function. `options` go to `create_service`.
    """

    async def callback(request: Any, response: Any) -> Any:
        try:
            if isawaitable(pending := answer(request, response)):
                await pending
            response.success = True
        except Exception as error:
            response = service_type.Response()
            code, response.message = explain(error)
            if hasattr(response, "code"):  # std_srvs/Trigger has none
                response.code = code
            node.get_logger().warning(f"{name} refused: {response.message}")
        return response

    return node.create_service(service_type, name, callback, **options)

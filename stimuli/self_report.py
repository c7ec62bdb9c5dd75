"""The question about alertness."""

from .screen import Screen

STATES = ("engaged", "calm", "drowsy")
ANSWER_KEYS = {str(number): state for number, state in enumerate(STATES, 1)}

PROMPT = Screen(
    seconds=5.0,
    marker="prompt",
    title="How do you feel right now?",
    lines=tuple(f"{key}   {state}" for key, state in ANSWER_KEYS.items()),
    choices=ANSWER_KEYS,
)

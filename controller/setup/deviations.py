"""Where a campaign has the name of a built-in profile, and other parameters."""

from controller.records.campaign import ProfileFile
from profiles.documents import DocumentError, parse_document
from profiles.loading import LoadedProfile, builtin_names, profile_from


def changed_parameters(name: str, file: ProfileFile) -> list[str]:
    """In words. The same value in another unit is no change."""
    if name not in builtin_names():
        return []
    document = parse_document(file.text, file.file)
    try:
        usual = profile_from(document, {})
    except DocumentError:
        return []
    changes = []
    for key, value in file.parameters.items():
        default = usual.profile.parameters.get(key)
        if value == default:
            continue
        try:
            is_same = _is_same(profile_from(document, {key: value}), usual)
        except DocumentError:
            is_same = False
        if not is_same:
            changes.append(f"{key} is {value or 'left out'}, where {name} has {default or 'none'}")
    return changes


def deviation_cautions(loaded: LoadedProfile) -> list[str]:
    profile, document = loaded.profile, loaded.document
    file = ProfileFile(document.name, document.text, profile.parameters)
    changes = changed_parameters(profile.name, file)
    if not changes:
        return []
    cautions = [f"The report will list these deviations: {'; '.join(changes)}."]
    if _has_bias(profile_from(parse_document(file.text, file.file), {})) and not _has_bias(loaded):
        cautions.append(
            "There is no bias, so this is not a PID test. A pass says nothing about PID."
        )
    return cautions


def _has_bias(loaded: LoadedProfile) -> bool:
    return any(action.bias_v for action in loaded.plan if action.kind == "stress")


def _is_same(one: LoadedProfile, other: LoadedProfile) -> bool:
    keys = [key for key in type(one.profile).model_fields if key not in ("parameters", "steps")]
    same_keys = all(getattr(one.profile, key) == getattr(other.profile, key) for key in keys)
    return same_keys and one.plan == other.plan

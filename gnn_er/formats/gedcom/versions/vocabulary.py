"""Values that GEDCOM 5.5.1 and 7 spell differently: languages, file formats, paths and ages."""

import mimetypes
import posixpath
import re
from urllib.parse import quote, unquote

TERMS = "https://gedcom.io/terms/v7/"  # starts the names that version 7 defines

_LANGUAGES = (  # 5.5.1's name, and version 7's tag
    "Afrikaans=af Albanian=sq Amharic=am Anglo-Saxon=ang Arabic=ar Armenian=hy Assamese=as Belorusian=be Bengali=bn"
    " Braj=bra Bulgarian=bg Burmese=my Cantonese=yue Catalan=ca Catalan_Spn=ca-ES Church-Slavic=cu Czech=cs Danish=da"
    " Dogri=dgo Dutch=nl English=en Esperanto=eo Estonian=et Faroese=fo Finnish=fi French=fr Georgian=ka German=de"
    " Greek=el Gujarati=gu Hawaiian=haw Hebrew=he Hindi=hi Hungarian=hu Icelandic=is Indonesian=id Italian=it"
    " Japanese=ja Kannada=kn Khmer=km Konkani=kok Korean=ko Lahnda=lah Lao=lo Latvian=lv Lithuanian=lt Macedonian=mk"
    " Maithili=mai Malayalam=ml Mandrin=cmn Manipuri=mni Marathi=mr Mewari=mtr Navaho=nv Nepali=ne Norwegian=no"
    " Oriya=or Pahari=him Pali=pi Panjabi=pa Persian=fa Polish=pl Portuguese=pt Prakrit=pra Pusto=ps Rajasthani=raj"
    " Romanian=ro Russian=ru Sanskrit=sa Serb=sr Serbo_Croa=sh Slovak=sk Slovene=sl Spanish=es Swedish=sv Tagalog=tl"
    " Tamil=ta Telugu=te Thai=th Tibetan=bo Turkish=tr Ukrainian=uk Urdu=ur Vietnamese=vi Wendic=wen Yiddish=yi"
)
_TAG_OF = dict(entry.split("=") for entry in _LANGUAGES.split())
_LANGUAGE_NAMES = {tag.lower(): name for name, tag in _TAG_OF.items()}
LANGUAGE_TAGS = {name.lower(): tag for name, tag in _TAG_OF.items()}
SCRIPTS = {"hangul": "ko-Hang", "kana": "ja-Hrkt", "pinyin": "und-Latn-pinyin", "romaji": "ja-Latn"}
SCRIPTS["wadegiles"] = "zh-Latn-wadegile"

_TYPES = mimetypes.MimeTypes()  # Python's own list, so that every machine writes the same
_ENDINGS = {"image/jpeg": "jpg", "image/tiff": "tif", "audio/x-wav": "wav", "text/plain": "txt", "audio/mpeg": "mp3"}
_AGE_WORDS = {"CHILD": "< 8y", "INFANT": "< 1y", "STILLBORN": "0y"}
_AGE = re.compile(r"([<>]?) ?(?:(\d+) ?(?:y|$))? ?(?:(\d+) ?m)? ?(?:(\d+) ?w)? ?(?:(\d+) ?d)?")
_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")


def language_name(tag: str) -> str:
    """5.5.1's name for a language, or "" if it has none."""
    return _LANGUAGE_NAMES.get(tag.lower()) or _LANGUAGE_NAMES.get(tag.lower().partition("-")[0], "")


def media_type(form: str, path: str) -> str:
    """Version 7's name for a format that 5.5.1 names by its ending, or else the one that the path suggests."""
    if re.fullmatch(r"[\w.+-]+/[\w.+-]+", form, re.ASCII):
        return form
    known = _TYPES.types_map[True].get("." + (form or path.rpartition(".")[2]).lower().lstrip("."))
    name = re.sub(r"[^a-z0-9]", "", form.lower())
    return known or (f"application/x-{name}" if name else "application/octet-stream")


def ending(media: str, path: str) -> str:
    """5.5.1's name for a media type, which has three or four characters: its usual file ending, or the path's."""
    kind = media.partition(";")[0].strip().lower()
    subtype = kind.rpartition("/")[2].removeprefix("x-")
    own = posixpath.splitext(path)[1].lower()
    endings = _ENDINGS.get(kind, ""), subtype, own[1:], (_TYPES.guess_extension(kind) or "")[1:]
    return next((one for one in endings if re.fullmatch("[a-z0-9]{3,4}", one)), "bin")


def leaves_its_folder(path: str) -> bool:
    return not _URL.match(path) and ".." in re.split(r"[/\\]", path)


def as_uri(path: str) -> str:
    """A path as version 7 must spell it. A relative one may not hold `..`, and so loses it."""
    if _URL.match(path):
        return path.replace(" ", "%20")
    path = path.replace("\\", "/")
    if leaves_its_folder(path):
        path = re.sub(r"^(?:\.\.(?:/|$))+", "", posixpath.normpath(path))
    if re.match("[A-Za-z]:/", path):
        return f"file:///{path[:2]}{quote(path[2:])}"
    return ("file:" if path.startswith("//") else "file://" if path.startswith("/") else "") + quote(path)


def as_path(uri: str) -> str:
    if uri.startswith("file://"):
        return re.sub("^///(?=[A-Za-z]:)|^//(?=/)", "", unquote(uri.removeprefix("file:")))
    return uri if _URL.match(uri) else unquote(uri)


def age(text: str, version: int) -> tuple[str, str]:
    """An age as a version spells it, and the text as a phrase if that says more."""
    if text.upper() in _AGE_WORDS:
        return _AGE_WORDS[text.upper()], text
    found = _AGE.fullmatch(text.lower())
    if not found or not any(found.groups()[1:]):
        return "", text
    bound, years, months, weeks, days = found.groups("")
    if version == 5 and weeks and len(weeks + days) < 10:  # 5.5.1 has no weeks; a longer number is no age
        weeks, days = "", str(7 * int(weeks) + int(days or 0))
    parts = (f"{count}{unit}" for count, unit in zip((years, months, weeks, days), "ymwd", strict=True) if count)
    return " ".join([bound, *parts]).strip(), ""

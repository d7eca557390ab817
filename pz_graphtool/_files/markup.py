"""Prepares GraphML and GML for graph-tool, whose readers take an absent value for 0."""

import html
import re
from collections import Counter, defaultdict
from collections.abc import Callable

import graph_tool as gt

from .content import as_utf8

_OTHER_XML_ENCODING = re.compile(rb"<\?xml[^>]*encoding=.(?!utf)", re.IGNORECASE)
_KEY = re.compile(rb"<key\b([^>]*?)(/>|>.*?</key>)", re.DOTALL)
_ATTRIBUTE = re.compile(rb"""([\w.]+)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_NUMERIC = (b"boolean", b"short", b"int", b"long", b"float", b"double")
GML_TEXT = rb'"(?:\\.|[^"\\])*+"'
_GML_UNTIDY = re.compile(rf"(?P<text>{GML_TEXT.decode()})|#.*|[^\S \n]")  # comments, odd spaces
_GML_TOKEN = re.compile(rb'\]|([A-Za-z_]\w*)\s*(\[|%b|(?<=\s)[^\s\[\]"]+)' % GML_TEXT)
# graph-tool reads GML text that holds a control character as an empty dict, and its versions escape
# the other three in different ways. So it sees private-use characters in their place.
_CONTROLS = {code: 0x10FF00 + code for code in (*range(0x20), *range(0x7F, 0xA0))}
_MASK = _CONTROLS | {code: 0x10FF00 + code for code in b'&"\\'}
_UNMASK = {mask: code for code, mask in _MASK.items()}
# graph-tool silently stops at what it cannot parse. This property, put last, shows that it did not.
GML_END = "pzGraphtoolEnd"

# Titles of properties that were made text, by "v" or "e".
AsText = set[tuple[str, str]]


def plain_xml(data: bytes, label: str) -> bytes:
    if not _OTHER_XML_ENCODING.match(data):
        # Editors change the encoding of XML and leave its declaration, which is optional.
        data = re.sub(rb"\A\s*<\?xml.*?\?>", b"", as_utf8(data, label))
    if b"<!ENTITY" in data:
        raise ValueError(
            f"{label} declares XML entities, which can grow without bound; write them out"
        )
    return data


def prepare_graphml(data: bytes, label: str) -> tuple[bytes, AsText]:
    """Make text of each attribute that some vertex or edge lacks, or that has several types."""
    data = plain_xml(data, label)
    keys = defaultdict(list)
    for match in _KEY.finditer(data):
        given = {name: double or single for name, double, single in _ATTRIBUTE.findall(match[1])}
        keys[given.get(b"for"), given.get(b"attr.name")].append((match, given))
    uses = Counter(
        re.findall(rb"""<data\s[^>]*?key\s*=\s*["']([^"']*)["'][^>]*(?<!/)>\s*[^\s<]""", data)
    )
    totals = {kind: len(re.findall(rb"<%b[\s/>]" % kind, data)) for kind in (b"node", b"edge")}
    changed, as_text = {}, set()
    for (kind, name), declared in keys.items():
        types = {given.get(b"attr.type") for _, given in declared}
        if kind not in totals or name is None or not types & set(_NUMERIC):
            continue
        has_default = any(b"<default" in match[2] for match, _ in declared)
        complete = (
            has_default or sum(uses[given.get(b"id")] for _, given in declared) >= totals[kind]
        )
        if len(types) > 1 or not complete:
            as_text.add(
                ("v" if kind == b"node" else "e", html.unescape(name.decode(errors="replace")))
            )
            for match, _ in declared:
                changed[match.start()] = re.sub(
                    rb"""attr\.type\s*=\s*["']\w*["']""", b'attr.type="string"', match[0]
                )
    return (
        _KEY.sub(lambda match: changed.get(match.start(), match[0]), data) if changed else data
    ), as_text


def prepare_gml(data: bytes, label: str) -> tuple[bytes, AsText]:
    """As for GraphML. Entities become their characters, masked where need be."""
    data = _GML_UNTIDY.sub(_tidied, as_utf8(data, label).decode()).encode()
    path: list[bytes] = []
    totals: Counter[bytes] = Counter()
    numbers, texts, edits = defaultdict(list), set(), []
    for match in _GML_TOKEN.finditer(data):
        if match[0] == b"]":
            if path == [b"graph"]:
                edits.append((match.span(), b" %b 1 ]" % GML_END.encode()))
            del path[-1:]
        elif match[2] == b"[":
            path.append(match[1])
            totals[match[1]] += len(path) == 2
        elif match[2] and len(path) == 2 and path[1] in (b"node", b"edge"):
            if match[2].startswith(b'"'):
                texts.add((path[1], match[1]))
            elif match[1] not in (b"id", b"source", b"target"):
                numbers[path[1], match[1]].append(match.span(2))
    uneven = [key for key, spans in numbers.items() if key in texts or len(spans) < totals[key[0]]]
    edits += [(span, b'"%b"' % data[slice(*span)]) for key in uneven for span in numbers[key]]
    pieces, done = [], 0
    for (begin, end), new in sorted(edits):
        pieces += [data[done:begin], new]
        done = end
    data = re.sub(rb"&#?\w+;", _character, b"".join([*pieces, data[done:]]))
    return data, {("v" if kind == b"node" else "e", name.decode()) for kind, name in uneven}


def _character(entity: re.Match[bytes]) -> bytes:
    return html.unescape(entity[0].decode()).translate(_MASK).encode()


def _tidied(found: re.Match[str]) -> str:
    return found["text"].translate(_CONTROLS) if found["text"] else " "


def masked(text: str) -> str:
    """Only what graph-tool would write wrongly, so that it can read the rest by itself."""
    return re.sub(r"\\|&(?=#?\w+;)", lambda match: match[0].translate(_MASK), text)


def unmasked(text: str) -> str:
    return text.translate(_UNMASK)


def translated(values: gt.PropertyMap, change: Callable[[str], str]) -> gt.PropertyMap:
    """A changed copy of a map of text. Any other map is as it was."""
    if values.value_type() != "string":
        return values
    g = values.get_graph()
    result = g.new_property(values.key_type(), "string")
    if values.key_type() == "g":
        result[g] = change(values[g])
    else:
        gt.map_property_values(values, result, change)
    return result


def with_entities(gml: bytes) -> bytes:
    """Write out the masked characters."""
    return gml.decode().translate({mask: f"&#{code};" for mask, code in _UNMASK.items()}).encode()


def holds_masks(gml: bytes) -> bool:
    return any(start in gml for start in {chr(mask).encode()[:3] for mask in _UNMASK})

"""Workbooks written as XML, to hold what no library would write."""

import zipfile

_LINK = '<Relationship Id="s{0}" Type="relationships/worksheet" Target="{0}.xml"/>'


def _zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text, zipfile.ZIP_STORED if name == "mimetype" else None)
    return path


def rewritten(path, change):
    """`change` takes a member's name and text, and returns them."""
    with zipfile.ZipFile(path) as archive:
        members = dict(change(name, archive.read(name).decode()) for name in archive.namelist())
    return _zipped(path, members)


def xlsx(path, **sheets):
    """Each sheet is the XML within <worksheet>."""
    listed = "".join(f'<sheet name="{title}" r:id="s{title}"/>' for title in sheets)
    members = {
        "xl/workbook.xml": f"<workbook><sheets>{listed}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": f"<all>{''.join(map(_LINK.format, sheets))}</all>",
    }
    members |= {f"xl/{title}.xml": f"<worksheet>{xml}</worksheet>" for title, xml in sheets.items()}
    return _zipped(path, members)


def xlsx_cell(value, place=""):
    if isinstance(value, str):
        return f'<c r="{place}" t="inlineStr"><is><t>{value}</t></is></c>'
    return f'<c r="{place}"><v>{value}</v></c>'


def xlsx_rows(rows, after=lambda number: ""):
    return "".join(
        f'<row r="{number}">{"".join(map(xlsx_cell, row))}{after(number)}</row>'
        for number, row in enumerate(rows, 1)
    )


def ods(path, rows):
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f'<table:table table:name="orders">{rows}</table:table>',
    }
    return _zipped(path, members)


def ods_cell(value=None, times=1):
    start = f'<table:table-cell table:number-columns-repeated="{times}"'
    if isinstance(value, str):
        return f'{start} office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
    return start + ("/>" if value is None else f' office:value="{value}"/>')


def ods_row(cells, times=1):
    return f'<table:table-row table:number-rows-repeated="{times}">{cells}</table:table-row>'


def ods_rows(rows, after=lambda number: ""):
    return "".join(
        ods_row("".join(map(ods_cell, row)) + after(number)) for number, row in enumerate(rows, 1)
    )

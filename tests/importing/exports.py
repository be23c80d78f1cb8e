"""Small exports to import."""

import openpyxl

from tests.importing.farms import imported

CUSTOMERS = "name,x,y\nElm House,3,4\nOak Lodge,0,-2.5\n"
WEIGHED = "name,unit,kg per unit,shelf life days\nKale,bunch,0.25,2\nLeek,kg,1,3\n"
LINE = "customer,product,qty"
ELM, OAK = {"Elm House": {"Kale": 2}}, {"Oak Lodge": {"Kale": 2}}
BOTH = ELM | OAK


def export(folder, orders, options=None, **changes):
    orders = orders.replace("ELM", "Elm House").replace("OAK", "Oak Lodge")
    return imported(folder, options, **{"orders": orders, "customers": CUSTOMERS} | changes)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in [("customer", "product", "qty"), *rows]:
            sheet.append(row)
    book.save(path)
    return path

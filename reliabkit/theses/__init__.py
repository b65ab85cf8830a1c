"""The theses' printed data, and the ledger of their printed results."""

from reliabkit.theses import franz, juskowiak, klein, meyer, vorbroecker
from reliabkit.theses.bundled import path
from reliabkit.theses.ledger import Ledger

__all__ = ["Ledger", "franz", "juskowiak", "klein", "meyer", "path", "vorbroecker"]

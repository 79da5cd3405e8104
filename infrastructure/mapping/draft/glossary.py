"""The commonest words of schemas in other languages, as the English that the vocabulary knows."""

from functools import lru_cache

from domain.data_map.names import singular
from domain.traces.decoding import without_accents

_WORDS = {
    "customer": "kunde cliente klant",
    "user": "benutzer nutzer usuario utilisateur utente utenti gebruiker",
    "member": "mitglied miembro socio membre",
    "person": "persona personen personne pessoa persoon",
    "patient": "paciente paziente patienten",
    "student": "schueler schuler alumno estudiante eleve etudiant aluno",
    "contact": "kontakt contacto contato contatto",
    "employee": "mitarbeiter bearbeiter empleado employe funcionario dipendente medewerker",
    "supplier": "lieferant proveedor fournisseur fornecedor fornitore leverancier",
    "seller": "verkaeufer verkaufer vendedor vendeur venditore verkoper",
    "buyer": "kaeufer kaufer comprador acheteur acquirente koper",
    "sender": "absender remitente emisor expediteur remetente mittente afzender",
    "recipient": "empfaenger empfanger destinatario destinataire ontvanger",
    "author": "autor verfasser auteur autore",
    "store": "filiale tienda sucursal magasin boutique loja negozio winkel",
    "company": "firma firmen unternehmen empresa entreprise societe azienda bedrijf",
    "product": "produkt artikel producto produit produto prodotto prodotti",
    "category": "kategorie categoria categorie",
    "order": "bestellung auftrag auftraege pedido commande ordine ordini bestelling",
    "invoice": "rechnung factura facture fatura fattura fatture factuur facturen",
    "payment": "zahlung pago paiement pagamento pagamenti betaling",
    "booking": "buchung reserva prenotazione boeking",
    "address": "adresse anschrift direccion endereco indirizzo indirizzi",
    "message": "nachricht mensaje mensagem mensagen messaggio messaggi bericht",
    "comment": "kommentar comentario commentaire commento",
    "review": "bewertung resena valoracion avaliacao recensione",
    "created": "angelegt erstellt creado cree criado creato",
    "by": "von por par",
}
_ENGLISH = {word: english for english, words in _WORDS.items() for word in words.split()}
# What makes a plural, besides an s.
_ENDINGS = ("", "n", "en", "e", "er")


def stems(word: str) -> list[str]:
    """What the word may be the plural of."""
    word = singular(word)
    return [word.removesuffix(end) for end in _ENDINGS if word.endswith(end) and (not end or len(word) > 4)]


@lru_cache(maxsize=8192)
def in_english(word: str) -> str:
    return next((_ENGLISH[stem] for stem in stems(without_accents(word)) if stem in _ENGLISH), word)

"""Kin words in English, Spanish, Catalan, French, German, Dutch and Portuguese, in lower case and without accents.

Only what cannot be built from parts is listed: "Urgroßmutter" is ur + gross + mutter.
"""

# A key spells paths: a capital for each step (see `kinship`), then m or f for the sex. "|" parts equal chances.
NOUNS = {
    "": "hd, self, me, myself, i, ego, head, proband, informant, respondent, patient, index, index case, participant,"
    " householder, head of household, head of the household, head of family, head of the family, household head,"
    " head of house, head of the house, reference person, interviewee,"
    " subject, consultand, propositus, proposita, yo, yo mismo,"
    " yo misma, cabeza, cabeza de familia, jefe, jefa, jefe de familia, jefe de hogar, jefa de hogar, informante,"
    " probando, paciente, jo, cap, cap de familia, cap de casa, moi, moi meme, chef, chef de menage, chef de famille,"
    " ich, selbst, haushaltsvorstand, vorstand, ik, zelf, ikzelf, hoofd, gezinshoofd, eu, proprio, propria, chefe,"
    " chefe de familia",
    "P": "parent, progenitor, elternteil, eltern, ouder",
    "Pm": "father, fa, fath, fthr, ftr, dad, daddy, pa, papa, pop, padre, pare, pere, vater, vati, vader, pai, papai",
    "Pf": "mother, moth, mthr, mtr, mom, mum, mommy, mummy, mam, ma, mama, mamma, momma, madre, mare, mere, maman,"
    " mutter, mutti, moeder, mae, mamae",
    "C": "child, children, kid, offspring, enfant, kind",
    "Cm": "son, hijo, fill, fils, sohn, sohne, zoon, zonen, filho",
    "Cf": "daughter, dau, daur, daug, daugh, daught, daughtr, dautr, dgtr, dghtr, dtr, hija, filla, fille, tochter,"
    " dochter, filha",
    "S": "spouse, partner, significant other, conyuge, pareja, conjuge, parella, conjoint, ehepartner, gatte",
    "Sm": "husband, husb, husbd, husbnd, hubby, widower, boyfriend, esposo, marido, espos, marit, mari, epoux, ehemann,"
    " mann, ehegatte, echtgenoot, man, companheiro",
    "Sf": "wife, wf, wfe, wif, widow, girlfriend, esposa, mujer, muller, dona, femme, epouse, conjointe, compagne,"
    " ehefrau, frau, gattin, partnerin, echtgenote, vrouw, huisvrouw, mulher, companheira",
    "B": "sibling, sib, geschwister",
    "Bm": "brother, bro, bror, broth, brothr, brthr, hermano, germa, germans, frere, bruder, broer, broeder, irmao",
    "Bf": "sister, sis, sist, sistr, hermana, germana, germanes, soeur, schwester, schwestern, zus, zussen, zuster,"
    " irma",
    "PP": "avo",
    "PPm": "granddad, grandad, gramps, grampa, abuelo, abuelito, avi, iaio, papi, papy, opa, avom, vovom",
    "PPf": "granny, grannie, gran, gramma, nana, nan, abuela, abuelita, avia, iaia, yaya, mamie, oma, avof, vovof",
    "PfPf": "mgm, mat gm, maternal gm",
    "PfPm": "mgf, mat gf, maternal gf",
    "PmPf": "pgm, pat gm, paternal gm",
    "PmPm": "pgf, pat gf, paternal gf",
    "CC": "enkelkind",
    "CCm": "gson, granson, nieto, net, enkel, enkelsohn, neto",
    "CCf": "gdau, gdaur, grandau, grandaur, grandaughter, nieta, neta, enkelin, enkeltochter",
    "PBm": "uncle, tio, oncle, tiet, tonton, onkel, oom",
    "PBf": "aunt, auntie, aunty, tia, tieta, tante, tanten",
    "BC": "nibling",
    "BCm": "nephew, neph, nephw, sobrino, nebot, neveu, neffe, sobrinho",
    "BCf": "niece, neice, sobrina, neboda, nichte, sobrinha",
    "BCm|PBCm": "neef",
    "BCf|PBCf": "nicht",
    "PBC": "cousin, cous, cousn, cousin germain",
    "PBCm": "primo, primo hermano, primo irmao, cosi, cosi germa, vetter",
    "PBCf": "prima, prima hermana, prima irma, cosina, cosina germana, cousine, cousine germaine, kusine",
    "PPBm": "tio abuelo, oncle avi, tio avom, tio avo",
    "PPBf": "tia abuela, tia avia, tia avof, tia avo",
    "BCCm": "sobrino nieto, sobrinho neto",
    "BCCf": "sobrina nieta, sobrinha neta",
    "SPm": "fil, suegro, sogre, sogro",
    "SPf": "mil, suegra, sogra",
    "CSm": "yerno, gendre, genro",
    "CSf": "dil, nuera, nora, jove, bru",
    "SBm|BSm": "bil, cunado, cunyat, beau frere, schwager, zwager, cunhado",
    "SBf|BSf": "cunada, cunyada, belle soeur, schwagerin, schwaegerin, cunhada",
    "PSm": "padrastro, padrastre, padrasto",
    "PSf": "madrastra, madrasta",
    "SCm": "hijastro, fillastre, enteado",
    "SCf": "hijastra, fillastra, enteada",
    "PSCm": "hermanastro, germanastre",
    "PSCf": "hermanastra, germanastra",
    "SPm|PSm": "beau pere",
    "SPf|PSf": "belle mere",
    "CSm|SCm": "beau fils",
    "CSf|SCf": "belle fille",
    "X": "other, relative, relation, other relative, kin, family, family member, extended family member, ancestor,"
    " descendant, unrelated, not related, no relation, non relative, nonrelative, friend, link, co author, coauthor,"
    " colleague, associate, neighbour, neighbor, roommate, housemate, servant, domestic, domestic servant,"
    " farm servant, maid, housemaid, housekeeper, cook, nurse, governess, lodger, boarder, roomer, tenant, visitor,"
    " serv, servt, servnt, sevt, svt, srvnt, dom serv, farm serv, gen serv, general servant, lodg, lodgr, ldgr, board,"
    " boardr, bordr, brdr, vis, visit, visitr, vistr, app, appr, apprnt, assist, asst, hskpr, hsekpr, nurse child,"
    " midwife, scholar, sitter, guest, inmate, employee, employer, apprentice, assistant, labourer, laborer,"
    " hired hand, hired man, pupil, ward, guardian, carer, caregiver, witness, fiance, fiancee,"
    " godfather, godmother, godparent,"
    " godson, goddaughter, godchild, otro, otra, pariente, familiar, amigo, amiga, criado, criada, sirviente,"
    " sirvienta, huesped, inquilino, aprendiz, padrino, madrina, ahijado, ahijada, altre, altra, amic, criat, minyona,"
    " mosso, servent, serventa, dispeser, aprenent, padri, padrina, fillol, fillola, autre, ami, amie, domestique,"
    " servante, pensionnaire, locataire, apprenti, parrain, marraine, filleul, filleule, andere, sonstige, verwandter,"
    " verwandte, freund, freundin, magd, knecht, dienstbote, untermieter, lehrling, pate, patin, ander, overig,"
    " familielid, vriend, vriendin, dienstbode, dienstmeid, kostganger, inwonend, outro, outra, parente, agregado,"
    " agregada, empregado, empregada, hospede, padrinho, madrinha, afilhado, afilhada",
}

MODIFIERS = {
    "great": "great, g, gd, gr, grd, grn, grnd, gt, grt, grand, grande, bis, bes, arriere, petit, petite, ur, gross,"
    " groot, over, oud, klein, achter",
    "great great": "tatara, tatar, tris, tri, rebes, betover",
    "half": "half, medio, media, mig, mitja, demi, halb, meio, meia",
    "by mother": "same mother, same mom, same mum, different father, different dad, uterine, de madre, misma madre,"
    " de mare, mateixa mare, meme mere, uterin, gleiche mutter, selbe mutter, zelfde moeder, mesma mae,"
    " uterino, uterina",
    "by father": "same father, same dad, different mother, different mom, different mum, de padre, mismo padre,"
    " de pare, mateix pare, meme pere, consanguin, consanguine, gleicher vater, selber vater, zelfde vader, mesmo pai",
    "full": "full, whole, same parents, same mother and father, same father and mother, carnal, voll, volle",
    "twin": "twin, gemelo, gemela, mellizo, melliza, besso, bessona, jumeau, jumelle, zwilling, zwillings, tweeling,"
    " gemeo, gemea",
    "step": "step, stp, stief",
    "in law": "in law, inlaw, law, in l, inl, by marriage, politico, politica, politic, par alliance, schwieger,"
    " schoon, aangetrouwde, por afinidade",
    "adoptive": "adoptive, adopted, adopt, adop, foster, adoptivo, adoptiva, adoptado, adoptada, de acogida, adoptiu,"
    " adoptat, adoptif, adopte, adoptee, adoptiv, pflege, adoptie, adoptief, geadopteerde, pleeg, adotivo, adotiva,"
    " adotado, adotada, de criacao",
    "ex": "ex, former, divorced, separated, previous, ancien, ancienne, ehemaliger, ehemalige, voormalige",
    "maternal": "maternal, mat, mother s side, mothers side, mom s side, mum s side, materno, materna, matern,"
    " por parte de madre, per part de mare, maternel, maternelle, mutterlicherseits, muetterlicherseits,"
    " van moederskant, moederskant, van moederszijde, por parte de mae",
    "paternal": "paternal, pat, father s side, fathers side, dad s side, paterno, paterna, patern, por parte de padre,"
    " per part de pare, paternel, paternelle, vaterlicherseits, vaeterlicherseits, van vaderskant, vaderskant,"
    " van vaderszijde, por parte de pai",
    "second": "second, 2nd, segundo, segunda, segon, segona, zweiten grades, issu de germain, issue de germain",
    "third": "third, 3rd, tercero, tercera, tercer, terceiro, terceira, dritten grades",
    "removed": "once removed, 1x removed",
    "removed removed": "twice removed, 2x removed",
    "male": "male",
    "female": "female",
    # Words that say nothing about the path.
    "-": "my, the, his, her, a, on, late, deceased, dead, current, first, 1st, older, elder, oldest, eldest, younger,"
    " youngest, middle, little, big, baby, infant, only, biological, bio, birth, natural, blood, identical, fraternal,"
    " common law, unmarried, married, mi, su, el, la, mayor, menor, difunto, difunta, biologico, biologica, meu, meva,"
    " l, mon, le, aine, ainee, cadet, cadette, feu, biologique, cote, mein, meine, meines, meiner, alterer, altere,"
    " jungerer, jungere, leiblicher, leibliche, ersten grades, mijn, het, oudere, jongere, biologische, minha, o,"
    " our, their, another, more, one more, mas, name unknown, names unknown, nuestro, nuestra, nostre, nostra, notre,"
    " unser, unsere, ons, onze, nosso, nossa",
}

NUMBERS = (
    "two, three, four, five, six, seven, eight, nine, ten, several, some, a few, dos, tres, cuatro, cinco, dues,"
    " quatre, cinc, deux, trois, cinq, zwei, drei, vier, fünf, twee, drie, vijf, dois, duas, três, quatro"
)

# "The brother of my mother": the chain is read from its end.
OF = frozenset({"of", "de", "del", "d", "du", "des", "der", "von", "vom", "van", "da", "do"})
OR = frozenset({"or", "ou", "oder", "o"})

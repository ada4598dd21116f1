const DOCUMENT =
  /pr[äeé][sz]enta|apresenta|folien|diapo|dia's|slajd|slayt|sunum|esitys|\b(?:slides?|deck|post|flyer|beitrag|bericht|informe|rapport)\b|презентац|слайд|пост|παρουσίασ|عرض|شرائح|מצגת|प्रस्तुति|スライド|プレゼン|資料|幻灯片|簡報|演示|ppt|슬라이드|프레젠테이션|발표/iu;
/** "Make", "create" or "I need". The first forms open a sentence, and the others stand anywhere in it. */
const VERB =
  /^(?:bitte |por favor,? |peux-tu |kannst du )?(?:erstelle?|mache?|entwirf|gestalte|ich (?:brauche|möchte)|cr[eé](?:a|e|ez|er|ar)|crie|fais|faites|fai|faça|haz|hazme|prepara|prépare|necesito|quiero|maak|skapa|lav|lag|tee|luo|stwórz|zrób|przygotuj|vytvoř|buat(?:kan)?|tạo|созда\p{L}+|сдела\p{L}+|подготов\p{L}+|створи|зроби|[أا]نشئ|اصنع|صمم|أريد|צור)(?!\p{L})|erstellen|hazırla|oluştur|बना[एओइ]|作成して|作って|制作|製作|创建|生成|做一|만들어|작성해/iu;

/** Whether a prompt's opening, which is no request in English, reads as a request for a document all the same. */
export function asksForDocument(opening: string): boolean {
  return VERB.test(opening) && DOCUMENT.test(opening);
}

/** For an opening that is all that a deck would say. A headline is short, plainly English, or an exclamation. */
export function mayBeRequest(opening: string): boolean {
  return (
    VERB.test(opening) ||
    DOCUMENT.test(opening) ||
    /^(?!.*\b(the|our|we|is|are|and|of|to)\b)(\S+ +){3}.*[^!！]$/iu.test(opening)
  );
}

using System.Buffers.Binary;

namespace Parley.ServiceDefaults.Files;

/// <summary>
/// Tells a file's format by its content. Text has no signature, so SVG and HTML are never taken for more than text. A
/// signature that a text could start with by chance counts only in a file that is binary.
/// </summary>
public static class FileSignatures
{
    private const int HeadLength = 4096;
    private const int MaxPdfOffset = 1024;
    private const int Id3HeaderLength = 10;

    /// <summary>Null for text, and for binary data in no format that is known here.</summary>
    public static FileType? TypeOf(ReadOnlySpan<byte> file) =>
        Document(file) ?? Image(file) ?? (IsBinary(file) ? Recording(file) : null) ?? Other(file);

    /// <summary>It has a NUL near its start, as text in UTF-16 also has.</summary>
    public static bool IsBinary(ReadOnlySpan<byte> file) => Head(file).Contains((byte)0);

    // Readers allow stray bytes before the header, but a text about PDFs may hold those letters too.
    public static bool IsPdf(ReadOnlySpan<byte> file) => file.StartsWith("%PDF-"u8)
        || (file[..Math.Min(file.Length, MaxPdfOffset)].IndexOf("%PDF-"u8) > 0
            && file.IndexOf("endstream"u8) > 0 && file.TrimEnd("\r\n\0 "u8).EndsWith("%%EOF"u8));

    public static bool IsZip(ReadOnlySpan<byte> file) =>
        file.StartsWith("PK\u0003\u0004"u8) || file.StartsWith("PK\u0005\u0006"u8);

    // An Office file goes by the names of its parts, which can be seen even in an archive that does not open.
    private static FileType? Document(ReadOnlySpan<byte> file) =>
        IsPdf(file) ? FileType.Pdf
        : !IsZip(file) ? null
        : file.Has("word/document.xml"u8) ? FileType.Docx
        : file.Has("xl/workbook.xml"u8) ? FileType.Xlsx
        : file.Has("ppt/presentation.xml"u8) ? FileType.Pptx
        : FileType.Zip;

    private static FileType? Image(ReadOnlySpan<byte> file) => file switch
    {
        [0x89, ..] when file.HasAt(1, "PNG"u8) => FileType.Png,
        [0xFF, 0xD8, 0xFF, ..] => FileType.Jpeg,
        _ when file.StartsWith("GIF87a"u8) || file.StartsWith("GIF89a"u8) => FileType.Gif,
        _ when file.StartsWith("RIFF"u8) && file.HasAt(8, "WEBP"u8) => FileType.WebP,
        _ when file.StartsWith("II*\0"u8) || file.StartsWith("MM\0*"u8) => Unsupported("a", "TIFF image"),
        _ when file.StartsWith("BM"u8) && file.HasAt(6, "\0\0\0\0"u8) => Unsupported("a", "BMP image"),
        _ => null,
    };

    private static FileType? Recording(ReadOnlySpan<byte> file) => file switch
    {
        [0x1A, 0x45, 0xDF, 0xA3, ..] => HasVideoCodec(Head(file)) ? FileType.WebMVideo : FileType.WebM,
        [0, ..] when file.HasAt(4, "ftyp"u8) => IsoMedia(file),
        [_, _, _, >= 2 and <= 4, 0, ..] when file.StartsWith("ID3"u8) => Frames(AfterTag(file)) ?? FileType.Mp3,
        _ when file.StartsWith("OggS\0"u8) => Head(file).Has("theora\u0003"u8) ? Video("an", "Ogg") : FileType.Ogg,
        _ when file.StartsWith("RIFF"u8) && file.HasAt(8, "WAVE"u8) => FileType.Wav,
        _ when file.StartsWith("RIFF"u8) && file.HasAt(8, "AVI "u8) => Video("an", "AVI"),
        _ when file.StartsWith("FORM"u8) && file.HasAt(8, "AIF"u8) => Unsupported("an", "AIFF recording"),
        _ when file.StartsWith("#!AMR"u8) => Unsupported("an", "AMR recording"),
        _ => Frames(file),
    };

    private static FileType? Frames(ReadOnlySpan<byte> file) => file switch
    {
        [0xFF, 0xFB or 0xFA or 0xF3 or 0xF2 or 0xE3 or 0xE2, < 0xF0, ..] => FileType.Mp3,
        [0xFF, 0xF1 or 0xF9, ..] => Unsupported("a", "raw AAC recording"),
        _ when file.StartsWith("fLaC"u8) => FileType.Flac,
        _ => null,
    };

    // The tag's length has seven bits in each byte.
    private static ReadOnlySpan<byte> AfterTag(ReadOnlySpan<byte> file) =>
        file is [_, _, _, _, _, _, < 0x80 and var a, var b, var c, var d, ..]
            ? file[Math.Min(file.Length, Id3HeaderLength + ((a << 21) | (b << 14) | (c << 7) | d))..]
            : [];

    // Safari records sound under the same brands that videos have, so for most files the tracks decide.
    private static FileType IsoMedia(ReadOnlySpan<byte> file)
    {
        var brands = file[..Math.Min(file.Length, BinaryPrimitives.ReadInt32BigEndian(file))];
        return brands.Has("avif"u8) || brands.Has("avis"u8) ? Unsupported("an", "AVIF image")
            : brands.Has("heic"u8) || brands.Has("heix"u8) || brands.Has("mif1"u8) ? Unsupported("a", "HEIC image")
            : file.HasAt(8, "M4A "u8) || file.HasAt(8, "M4B "u8) ? FileType.M4a
            : file.HasAt(8, "qt  "u8) ? Video("a", "QuickTime")
            : HasTrack(file, "soun"u8) && !HasTrack(file, "vide"u8) ? FileType.M4a
            : Video("an", "MP4");
    }

    private static bool HasTrack(ReadOnlySpan<byte> file, ReadOnlySpan<byte> handler) =>
        file.Has([.. "hdlr\0\0\0\0\0\0\0\0"u8, .. handler]);

    private static bool HasVideoCodec(ReadOnlySpan<byte> head) =>
        head.Has("V_VP"u8) || head.Has("V_AV1"u8) || head.Has("V_MPEG"u8) || head.Has("V_MS/"u8);

    private static FileType? Other(ReadOnlySpan<byte> file) => file switch
    {
        [0x1F, 0x8B, ..] => Unsupported("a", "gzip archive"),
        [(byte)'7', (byte)'z', 0xBC, 0xAF, ..] => Unsupported("a", "7-Zip archive"),
        [0xCF, 0xFA, 0xED, 0xFE, ..] or [0xCA, 0xFE, 0xBA, 0xBE, 0, ..] => Unsupported("a", "program"),
        [(byte)'M', (byte)'Z', _, 0, ..] or [0x7F, (byte)'E', (byte)'L', (byte)'F', ..] => Unsupported("a", "program"),
        _ when file.StartsWith("Rar!\u001A"u8) => Unsupported("a", "RAR archive"),
        _ when file.StartsWith("SQLite format 3\0"u8) => Unsupported("an", "SQLite database"),
        _ when file.StartsWith("%!PS"u8) => Unsupported("a", "PostScript document"),
        _ when file.StartsWith(@"{\rtf"u8) => Unsupported("an", "RTF document"),
        _ => null,
    };

    private static FileType Video(string article, string container) => Unsupported(article, $"{container} video");

    private static FileType Unsupported(string article, string name) => new(FileKind.Unsupported, article, name);

    private static ReadOnlySpan<byte> Head(ReadOnlySpan<byte> file) => file[..Math.Min(file.Length, HeadLength)];

    private static bool Has(this ReadOnlySpan<byte> file, ReadOnlySpan<byte> mark) => file.IndexOf(mark) >= 0;

    private static bool HasAt(this ReadOnlySpan<byte> file, int offset, ReadOnlySpan<byte> mark) =>
        file.Length > offset && file[offset..].StartsWith(mark);
}

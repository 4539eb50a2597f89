using CsCheck;
using Parley.ServiceDefaults.Files;

namespace Parley.Tests.ServiceDefaults;

public sealed class FileSignatureTests
{
    private const string Mp4 = "\0\0\0\u0014ftypiso5\0\0\0\u0001isom";
    private const string Track = "hdlr\0\0\0\0\0\0\0\0";
    private const string Ebml = "\u001AE\u00DF\u00A3\0webm";

    private static readonly (string Start, string Name)[] Known =
    [
        ("\u0089PNG\r\n\u001A\n", "PNG image"),
        ("\u00FF\u00D8\u00FF\u00E0", "JPEG image"),
        ("GIF89a\u0001\0", "GIF image"),
        ("RIFF\0\0\0\0WEBPVP8 ", "WebP image"),
        ("ID3\u0004\0\0\0\0\0\u0002\0\0\u00FF\u00FB\u0090", "MP3 recording"),
        ("\u00FF\u00F3\u0048\0", "MP3 recording"),
        ("RIFF\0\0\0\0WAVEfmt ", "WAV recording"),
        ("\0\0\0\u0010ftypM4A \0\0\0\0", "M4A recording"),
        ($"{Mp4}{Track}soun", "M4A recording"),
        ("OggS\0\u0002OpusHead", "Ogg recording"),
        ("fLaC\0\0\0\"", "FLAC recording"),
        ("ID3\u0003\0\0\0\0\0\0fLaC\0", "FLAC recording"),
        ($"{Ebml}A_OPUS", "WebM recording"),
        ("%PDF-1.7", "PDF"),
        ("PK\u0003\u0004word/document.xml", "Word document (DOCX)"),
        ("PK\u0003\u0004readme.txt", "ZIP archive"),
        ($"{Ebml}A_OPUS V_VP9", "WebM or Matroska video"),
        ($"{Mp4}{Track}soun{Track}vide", "MP4 video"),
        ("\0\0\0\u0010ftypqt  \0\0\0\0", "QuickTime video"),
        ("OggS\0\u0002\u0080theora\u0003", "Ogg video"),
        ("\0\0\0\u0014ftypheic\0\0\0\0mif1", "HEIC image"),
        ("\0\0\0\u0014ftypavif\0\0\0\0mif1", "AVIF image"),
        ("MZx\0", "program"),
        ("\u007FELF\u0002", "program"),
    ];

    // The last is "явка" in Windows-1251, which starts as a frame of MP3 does.
    private static readonly string[] Lookalikes =
    [
        "ID3,name", "OggS", "fLaC", "BM", "MZ", "RIFF", "FORM    AIFF", "#!AMR", "See ftypM4A ", "<svg>", "<html>",
        "\u00FF\u00E2\u00EA\u00E0",
    ];

    [Fact]
    public void A_format_is_known_by_its_content() => Assert.Equal(
        Known.Select(file => file.Name), Known.Select(file => FileSignatures.TypeOf(Samples.Bytes(file.Start))?.Name));

    [Fact]
    public void A_text_that_starts_like_a_format_is_still_a_text() =>
        Gen.Select(Gen.Int[0, Lookalikes.Length - 1], Gen.String[Gen.Char[" ,;\nabcXYZ019é"], 0, 40]).Holds(
            (start, rest) => Assert.Null(FileSignatures.TypeOf(Samples.Bytes(Lookalikes[start] + rest))), cases: 300);

    [Fact]
    public void A_file_that_is_cut_or_damaged_is_served_only_under_a_type_of_its_kind() =>
        Gen.Select(Gen.Int[0, Known.Length - 1], Gen.Int[0, 40], Gen.Byte.Array[0, 16]).Holds(
            input =>
            {
                var (file, length, rest) = input;
                var type = FileSignatures.TypeOf([.. Samples.Bytes(Known[file].Start).Take(length), .. rest]);
                if (type is { Kind: FileKind.Image or FileKind.Audio })
                {
                    Assert.Matches("^(image/(png|jpeg|gif|webp)|audio/[a-z4]+)$", type.MediaType);
                }
            },
            cases: 1000);
}

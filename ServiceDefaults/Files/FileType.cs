namespace Parley.ServiceDefaults.Files;

public enum FileKind
{
    /// <summary>Nothing in Parley reads it. It is known only so that a refusal can name it.</summary>
    Unsupported,

    /// <summary>A raster image in a format that models take.</summary>
    Image,

    /// <summary>A recording in a format that models transcribe.</summary>
    Audio,

    Document,
}

/// <summary>A format that <see cref="FileSignatures"/> knows by its content.</summary>
public sealed record FileType(FileKind Kind, string Article, string Name, string? MediaType = null)
{
    public static readonly FileType Png = new(FileKind.Image, "a", "PNG image", "image/png");
    public static readonly FileType Jpeg = new(FileKind.Image, "a", "JPEG image", "image/jpeg");
    public static readonly FileType Gif = new(FileKind.Image, "a", "GIF image", "image/gif");
    public static readonly FileType WebP = new(FileKind.Image, "a", "WebP image", "image/webp");

    public static readonly FileType Mp3 = new(FileKind.Audio, "an", "MP3 recording", "audio/mpeg");
    public static readonly FileType Wav = new(FileKind.Audio, "a", "WAV recording", "audio/wav");
    public static readonly FileType M4a = new(FileKind.Audio, "an", "M4A recording", "audio/mp4");
    public static readonly FileType Ogg = new(FileKind.Audio, "an", "Ogg recording", "audio/ogg");
    public static readonly FileType Flac = new(FileKind.Audio, "a", "FLAC recording", "audio/flac");
    public static readonly FileType WebM = new(FileKind.Audio, "a", "WebM recording", "audio/webm");

    public static readonly FileType Pdf = new(FileKind.Document, "a", "PDF", "application/pdf");
    public static readonly FileType Docx = Office("a", "Word document (DOCX)", "wordprocessingml.document");
    public static readonly FileType Xlsx = Office("an", "Excel workbook (XLSX)", "spreadsheetml.sheet");
    public static readonly FileType Pptx = Office("a", "PowerPoint presentation (PPTX)", "presentationml.presentation");

    /// <summary>It may yet be an Office file whose parts have unusual names, which only opening it shows.</summary>
    public static readonly FileType Zip = new(FileKind.Document, "a", "ZIP archive", "application/zip");

    public static readonly FileType WebMVideo = new(FileKind.Unsupported, "a", "WebM or Matroska video", "video/webm");

    /// <summary>Reads on from "The file is".</summary>
    public string Description => $"{Article} {Name}";

    private static FileType Office(string article, string name, string subtype) =>
        new(FileKind.Document, article, name, $"application/vnd.openxmlformats-officedocument.{subtype}");
}
